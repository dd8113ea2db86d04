"""A column for each of the studies' own parameters and measures, which are stored as JSON.

A measure belongs to its study and its file, and two files may each have an `err`. The one that the
study ran last has the column `err`, and the other `err@VERSION`. A file's run replaces the rows
that lack its measures. The answers are the same, so what the replaced rows scored is carried over.
"""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from randcs.store.records import Record, records_in_force
from randcs.store.schema import SCHEMA
from randcs.store.versions import versions_in

# All that a replaced row is read for.
SCORES = [
    *("study", "case", "trial", "status", "finished"),
    *("measures", "measure_errors", "measure_versions"),
]


class StudyMeasures:
    """The measures of one `study`, by its folder's `records`. A *key* is `NAME@VERSION`."""

    def __init__(self, study: str, records: Sequence[Record]) -> None:
        self._records = [record for record in records if record.study == study]
        self._in_force = records_in_force(study, records)
        self.last_run: dict[str, dict[str, Any]] = {}
        for record in self._records:
            self.last_run |= record.measures

    def of_file(self, source: str) -> dict[str, dict[str, Any]]:
        """By name, the measures of a YAML file or of the command lines, each with its `column`."""
        stated: dict[str, dict[str, Any]] = {}
        for record in self._in_force:
            if record.source == source:
                stated |= record.measures
        return {name: self._as_last_run(name, entry) for name, entry in stated.items()}

    def columns(self) -> dict[str, str]:
        """By the key of each measure that counts, its column."""
        columns = {f"{name}@{entry.get('version')}": name for name, entry in self.last_run.items()}
        for source in {record.source for record in self._in_force}:
            for name, entry in self.of_file(source).items():
                columns[f"{name}@{entry['version']}"] = entry["column"]
        return columns

    def key_of_failure(self, name: str, finished: Any) -> str:
        """A failure has no version, so it goes to the one last run before its row was stored."""
        version = self.last_run.get(name, {}).get("version")
        runs = [
            (time, record.measures[name].get("version"))
            for record in self._records
            for time in (record.first, record.last)
            if name in record.measures and time[:1].isdigit()
        ]
        before = [run for run in runs if pd.notna(finished) and pd.Timestamp(run[0]) <= finished]
        return f"{name}@{max(before)[1] if before else version}"

    def _as_last_run(self, name: str, entry: dict[str, Any]) -> dict[str, Any]:
        """An edit of its function counts for every file that has it."""
        version = entry.get("version")
        for record in self._records:
            other = record.measures.get(name, {})
            if all(other.get(key) == entry.get(key) for key in ("target", "settings")):
                version = other.get("version")
        is_last = version == self.last_run[name].get("version")
        return entry | {"version": version, "column": name if is_last else f"{name}@{version}"}


def with_earlier_scores(
    rows: pd.DataFrame, earlier: pd.DataFrame, records: Sequence[Record]
) -> pd.DataFrame:
    """The `rows`, with what the `earlier` ones that they replaced have of measures that count.

    Such a value or failure stands under its key, in the JSON of `measures` or `measure_errors`.
    """
    earlier = earlier.dropna(subset=["measures", "measure_errors"], how="all")
    if earlier.empty:
        return rows
    studies = {study: StudyMeasures(study, records) for study in earlier["study"].unique()}
    counting = {study: own.columns() for study, own in studies.items()}
    place_of = {trial: place for place, trial in enumerate(_trials_of(rows))}
    texts = {name: rows[name].to_numpy(object, copy=True) for name in SCORES[-3:]}
    finished = rows["finished"].array

    newest_first = earlier[::-1]
    for trial, row in zip(_trials_of(newest_first), newest_first.to_dict("records"), strict=True):
        place = place_of.get(trial)
        if place is None:
            continue
        study = studies[row["study"]]
        newest = {name: column[place] for name, column in texts.items()}
        known = {key for _, key, _ in _scores_in(newest | {"finished": finished[place]}, study)}
        for column, key, score in _scores_in(row, study):
            if key in counting[row["study"]] and key not in known:
                texts[column][place] = json.dumps(_parsed(texts[column][place]) | {key: score})
    return rows.assign(**texts)


def _trials_of(rows: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    """With the status, since a failed trial is scored as another answer."""
    return zip(rows["case"], rows["trial"], rows["status"], strict=True)


def _scores_in(row: dict[Any, Any], study: StudyMeasures) -> Iterator[tuple[str, str, Any]]:
    """The column, the key and the content of each of a row's values and failures."""
    text = row["measure_versions"]
    versions = versions_in(text) if isinstance(text, str) else {}
    for name, value in _parsed(row["measures"]).items():
        yield "measures", name if "@" in name else f"{name}@{versions.get(name)}", value
    for name, message in _parsed(row["measure_errors"]).items():
        key = name if "@" in name else study.key_of_failure(name, row["finished"])
        yield "measure_errors", key, message


def with_own_columns(rows: pd.DataFrame, records: Sequence[Record]) -> pd.DataFrame:
    """Spread out `parameters` and `measures`.

    Args:
        rows: rows with all of today's stored columns.
        records: those of their folder, which say what version of each measure counts.

    Returns:
        The rows, with a column for each name. It is empty in a row that lacks that name, or that
        has an older version of that measure. `measure_errors` is by those columns too.
    """
    rows = _with_released_parameters(rows)
    own = _spread(rows["parameters"])
    scores = _by_column(rows, records)
    for name, values in _spread(scores["measures"]).items():
        # One study's measure may have the name of another's parameter.
        own[name] = values.astype(object).combine_first(own[name]) if name in own else values
    new = {name: values for name, values in own.items() if name not in SCHEMA.names}
    return rows.assign(**new, measure_errors=scores["measure_errors"])


def _by_column(rows: pd.DataFrame, records: Sequence[Record]) -> dict[str, "pd.Series[Any]"]:
    """`measures` and `measure_errors`, by the measures' columns, and without what is outdated."""
    scores = {name: rows[name] for name in ("measures", "measure_errors")}
    if not any(record.measures for record in records):
        return scores
    texts = {name: column.to_numpy(object, copy=True) for name, column in scores.items()}
    for name in rows["study"].unique():
        study = StudyMeasures(name, records)
        columns = study.columns()
        places = np.flatnonzero((rows["study"] == name) & _needs_sorting_out(rows, columns))
        chosen = rows.iloc[places].reindex(columns=SCORES)
        for place, row in zip(places, chosen.to_dict("records"), strict=True):
            found: dict[str, dict[str, Any]] = {column: {} for column in texts}
            for column, key, score in _scores_in(row, study):
                measure = key.partition("@")[0]
                if key in columns or measure not in study.last_run:
                    found[column][columns.get(key, measure)] = score
            for column, content in found.items():
                texts[column][place] = json.dumps(content) if content else None
    return {name: pd.Series(texts[name], rows.index, scores[name].dtype) for name in scores}


def _needs_sorting_out(rows: pd.DataFrame, columns: dict[str, str]) -> "pd.Series[bool]":
    """Most rows were scored by just the measures last run, and are right as they stand."""
    last_run = {key for key, column in columns.items() if column != key}
    versions = rows["measure_versions"]
    others = [text for text in versions.dropna().unique() if not set(text.split()) <= last_run]
    has_keys = rows["measures"].astype(str).str.contains("@", regex=False)
    return versions.isin(others) | has_keys | rows["measure_errors"].notna()


def _parsed(text: Any) -> dict[str, Any]:
    return dict(json.loads(text)) if isinstance(text, str) else {}


def _with_released_parameters(rows: pd.DataFrame) -> pd.DataFrame:
    """Before format 3 there were two parameters, each only in a column of its own."""
    released = pd.DataFrame({"rho": rows["rho"], "span": rows["span"].where(_is_wide(rows))})
    is_older = rows["parameters"].isna() & released.notna().any(axis="columns")
    if not is_older.any():
        return rows
    texts = [
        json.dumps({name: value for name, value in row.items() if not pd.isna(value)})
        for row in released[is_older].to_dict("records")
    ]
    parameters = rows["parameters"].to_numpy(object, copy=True)
    parameters[is_older.to_numpy()] = texts
    return rows.assign(parameters=parameters)


def _is_wide(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows["signal"].isin(["wide"])


def _spread(texts: "pd.Series[Any]") -> dict[str, "pd.Series[Any]"]:
    """A column for each key in some JSON objects. Each distinct text is parsed once."""
    if texts.isna().all():
        return {}
    codes, distinct = pd.factorize(texts, use_na_sentinel=False)
    objects = [_parsed(text) for text in distinct]
    columns = {}
    for name in sorted({name for content in objects for name in content}):
        values = [content.get(name) for content in objects]
        column = pd.Series(values, dtype=_dtype_of(values))
        columns[name] = column.take(codes).set_axis(texts.index)
    return columns


def _dtype_of(values: list[Any]) -> str | None:
    """pandas would make objects of True and False beside a missing value."""
    are_flags = {isinstance(value, bool) for value in values if value is not None}
    if len(are_flags) > 1:  # one study's is a rate, and another's is not
        return "object"
    return "boolean" if True in are_flags else None
