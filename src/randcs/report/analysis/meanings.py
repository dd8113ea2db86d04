"""What the studies meant by their rows: whose each parameter is, and what a share of s is of.

A row holds the parameters that anything took in its trial, and no more. So one that it lacks was
either not taken, or left at the default of a function that takes it, which is another problem. And
one that only a measure took tells the rows of other measures apart for nothing. A folder's records
have the functions' arguments. Where they do not, a parameter that no solver asked for is taken to
be the problem's, since to keep two problems apart is the smaller error.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd

from randcs.core.problem import is_function, name_in_fingerprints, paper_k
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.setups import DEFAULT, FUNCTIONS, SHARE_OF
from randcs.store.entry import entry_in
from randcs.store.records import Record, records_in_force
from randcs.store.versions import versions_in
from randcs.trial.problem import KINDS_OF

Arguments = dict[str, Any]  # by name, the default of each, or None


def with_shares_as_meant(
    rows: pd.DataFrame, records: Sequence[Record], source: str | None = None
) -> pd.DataFrame:
    """The rows with `SHARE_OF`: as the file `source` has it, or as all the study's runs agree."""
    meant = {}
    for study in rows["study"].unique():
        of_the_file = [one for one in records_in_force(study, records) if one.source == source]
        of_the_study = [one for one in records if one.study == study]
        wholes = {record.s_share_of for record in of_the_file or of_the_study}
        meant[study] = wholes.pop() if len(wholes) == 1 else ""
        if not meant[study] and _has_the_usual_k(rows[rows["study"] == study]):
            meant[study] = "n"  # s cannot be a share of a k that follows from it
    return rows.assign(**{SHARE_OF: rows["study"].map(meant)})


def _has_the_usual_k(rows: pd.DataFrame) -> bool:
    sizes = rows[["n", "s", "k"]].drop_duplicates().to_numpy().tolist()
    return all(k == paper_k(n, s) for n, s, k in sizes)


def with_parameters_as_meant(
    rows: pd.DataFrame,
    records: Sequence[Record],
    measures: Sequence[Measure] = (),
    named: Collection[str] = (),
) -> pd.DataFrame:
    """The rows, whose `parameters` are all that bear on these `measures`, and those `named`.

    One that was left at its function's default has that value, or `DEFAULT` if that is not known.
    """
    if rows["parameters"].isna().all():
        return rows
    cases = [_Case(row, records) for row in rows.drop_duplicates("case").to_dict("records")]
    swept = {name for case in cases for name in case.parameters}
    unexplained: dict[tuple[Any, ...], set[str]] = defaultdict(set)
    for case in cases:
        unexplained[case.functions].update(case.unexplained())
    of_the_measures = [
        _arguments_of(measure.entry.get("target"), None, records)
        for measure in measures
        if measure.entry
    ]

    texts = {}
    for case in cases:
        taken: Arguments = {}
        for arguments in (*of_the_measures, *case.arguments):
            taken |= dict.fromkeys(unexplained[case.functions]) if arguments is None else arguments
        values = {name: _or_unknown(taken[name]) for name in swept & taken.keys()}
        for name, value in case.parameters.items():
            if name in taken or name in named or name in case.asked_for:
                values[name] = value
        texts[case.key] = json.dumps(values, sort_keys=True) if values else None
    return rows.assign(parameters=rows["case"].map(texts).astype(object))


class _Case:
    """What one row says of its parameters.

    Attributes:
        asked_for: the names that its solver or a built-in kind takes.
        arguments: those of each of the user's functions behind its problem, or None if unknown.
    """

    def __init__(self, row: Mapping[Any, Any], records: Sequence[Record]) -> None:
        self.key = row["case"]
        self.parameters = json.loads(_text(row["parameters"]) or "{}")
        self.functions = tuple(_text(row[setting]) for setting in FUNCTIONS)
        self.asked_for = set(entry_in(row["settings"]).needs)
        self.arguments: list[Arguments | None] = []
        versions = versions_in(_text(row["fingerprint"]))
        for setting, name in zip(FUNCTIONS, self.functions, strict=True):
            is_a_file = setting == "matrix" and _text(row["matrix_digest"])
            if name in KINDS_OF.get(setting, ()):
                self.asked_for.update(KINDS_OF[setting][name].parameters)
            elif is_function(name) and not is_a_file:
                if setting == "problem":
                    name = name_in_fingerprints(name, _text(row["problem_entry"]))
                self.arguments.append(_arguments_of(name, versions.get(name), records))

    def unexplained(self) -> set[str]:
        """Its parameters that nothing is known to take but, perhaps, a measure."""
        return set(self.parameters).difference(self.asked_for, *filter(None, self.arguments))


def _arguments_of(
    function: Any, version: str | None, records: Sequence[Record]
) -> Arguments | None:
    for record in reversed(records):
        if function in record.defaults and version in (None, record.versions.get(function)):
            return record.defaults[function]
    return None


def _or_unknown(default: Any) -> Any:
    return DEFAULT if default is None else default


def _text(cell: Any) -> str:
    return cell if isinstance(cell, str) else ""
