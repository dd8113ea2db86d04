"""Which rows count for a figure. That is decided here, once, before any number is computed."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from randcs.report.analysis.points import NothingToDraw
from randcs.report.analysis.rows import unconverged
from randcs.report.analysis.setups import (
    PROBLEM,
    REFERENCE,
    TIMING,
    Setup,
    own_settings,
    parameters_in,
    setups_of,
)
from randcs.report.analysis.spec import FigureSpec


def one_of_each_twin(rows: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """Where a setup was run both with and without `trace`, only the rows that suit the figure.

    Those are the traced ones for a convergence curve, the untraced for any other time, and
    otherwise those with more trials. A figure with `trace` as its axis or its panels gets both.

    Raises:
        NothingToDraw: for a convergence figure, if no row is traced.
    """
    is_traced = rows["trace"].to_numpy(bool)
    if spec.kind == "convergence":
        if not is_traced.any():
            raise NothingToDraw("kind=convergence needs rows from a run with trace=true")
        return rows[is_traced]
    if is_traced.all() or not is_traced.any() or "trace" in spec.settings:
        return rows

    setups, setup_of_row = setups_of(rows)
    trials = np.bincount(setup_of_row)
    twins = defaultdict(list)
    for index, setup in enumerate(setups):
        rest = setup.without(("trace",) if spec.timed else TIMING)
        twins[setup.method, frozenset(rest.values.items())].append(index)
    keep = np.zeros(len(setups), bool)
    for indices in twins.values():
        traced = [index for index in indices if was_traced(setups[index])]
        plain = [index for index in indices if index not in traced]
        has_more = trials[traced].max(initial=0) > trials[plain].max(initial=0)
        keep[traced if not plain or (has_more and not spec.timed) else plain] = True
    return rows[keep[setup_of_row]]


def was_traced(setup: Setup) -> bool:
    """Whether the setup's solves were watched."""
    return setup.values.get("trace") == "true"


# --- Pairing each row with the reference method's on the same trial, for a ratio of their times.


def paired_with(rows: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The other methods' rows, each beside the `reference`'s on the same trial, timed alike.

    Returns:
        The pairs. "reference_seconds" is its time, and `REFERENCE` the JSON of its settings:
        where those differ, a row has several partners, which make separate curves. A pair fails
        if either side does.
    """
    own = rows[rows["method"] == reference]
    others = rows[rows["method"] != reference]
    partners = own[["cpu", "trial"]].assign(
        reference_case=own["case"],
        reference_seconds=own["seconds"],
        reference_workers=own["workers"],
        reference_ok=own["status"] == "ok",
        reference_unconverged=unconverged(own),
    )
    # A measure of the user's may have one of those names, and is of no use in a pair.
    others = others.drop(columns=partners.columns.drop(["cpu", "trial"]), errors="ignore")
    pairs = others.merge(_matching_cases(others, own), on="case")
    pairs = pairs.merge(partners, on=["reference_case", "cpu", "trial"])
    return pairs.assign(
        workers=np.maximum(pairs["workers"], pairs["reference_workers"]),
        status=pairs["status"].where(pairs["reference_ok"], "error"),
        seconds=pairs["seconds"].where(pairs["reference_ok"]),
    )


def rows_behind(pairs: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Those of the rows that stand on either side of the pairs that `paired_with` made of them."""
    keys = pd.MultiIndex.from_frame(rows[["case", "trial"]])
    is_rival = keys.isin(pd.MultiIndex.from_frame(pairs[["case", "trial"]]))
    is_reference = keys.isin(pd.MultiIndex.from_frame(pairs[["reference_case", "trial"]]))
    return rows[is_rival | is_reference]


def _matching_cases(others: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """Each other case with each of the reference's on the same problem.

    A parameter that only a solver takes is in that solver's rows alone. So two cases need agree
    only on the parameters that both have.
    """
    alike = [*PROBLEM, "kernels", "threads", "trace"]
    rivals = others.drop_duplicates("case")[[*alike, "case", "parameters"]]
    ours_needed = [*alike, "case", "parameters", "method", "settings", "rounds"]
    references = own.drop_duplicates("case")[ours_needed]
    candidates = references.merge(rivals, on=alike, suffixes=("", "_of_rival"))
    links = []
    for pair in candidates.drop(columns=alike).to_dict("records"):
        ours = parameters_in(pair["parameters"])
        theirs = parameters_in(pair["parameters_of_rival"])
        if all(ours[name] == theirs[name] for name in ours.keys() & theirs.keys()):
            ours_alone = {name: value for name, value in ours.items() if name not in theirs}
            links.append((pair["case_of_rival"], pair["case"], _settings(pair, ours_alone)))
    return pd.DataFrame(links, columns=["case", "reference_case", REFERENCE], dtype=object)


def _settings(case: Mapping[Any, Any], parameters: dict[str, Any]) -> str:
    """The reference's settings, each as `REFERENCE.NAME`."""
    prefix = f"{case['method']}."
    settings = own_settings(case) | parameters
    return json.dumps({prefix + name.removeprefix(prefix): settings[name] for name in settings})
