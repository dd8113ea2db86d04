"""A column for each of the studies' own parameters and measures, which are stored as JSON."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from randcs.store.records import Record
from randcs.store.schema import SCHEMA
from randcs.store.versions import versions_in


def with_own_columns(rows: pd.DataFrame, records: Sequence[Record]) -> pd.DataFrame:
    """Spread out `parameters` and `measures`.

    Args:
        rows: rows with all of today's stored columns.
        records: those of their folder, which say what version of each measure counts.

    Returns:
        The rows, with a column for each name. It is empty in a row that lacks that name, or that
        has an older version of that measure.
    """
    rows = _with_released_parameters(rows)
    own = _spread(rows["parameters"])
    for name, values in _spread(rows["measures"]).items():
        current = values.mask(_has_older_version(rows, name, records))
        # One study's measure may have the name of another's parameter.
        own[name] = current.combine_first(own[name]) if name in own else current
    new = {name: values for name, values in own.items() if name not in SCHEMA.names}
    return rows.assign(**new) if new else rows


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
    objects: list[dict[str, Any]] = [
        json.loads(text) if isinstance(text, str) else {} for text in distinct
    ]
    columns = {}
    for name in sorted({name for content in objects for name in content}):
        values = [content.get(name) for content in objects]
        column = pd.Series(values, dtype=_dtype_of(values))
        columns[name] = column.take(codes).set_axis(texts.index)
    return columns


def _dtype_of(values: list[Any]) -> str | None:
    """pandas would make objects of True and False beside a missing value."""
    is_a_rate = all(isinstance(value, bool) for value in values if value is not None)
    return "boolean" if is_a_rate else None


def _has_older_version(rows: pd.DataFrame, measure: str, records: Sequence[Record]) -> Any:
    last_run = {r.study: r.measures[measure] for r in records if measure in r.measures}
    texts = rows["measure_versions"]
    version_by_text = {text: versions_in(text).get(measure) for text in texts.dropna().unique()}
    is_older = np.zeros(len(rows), bool)
    for study, stated in last_run.items():
        older = [text for text, own in version_by_text.items() if own != stated.get("version")]
        is_older |= ((rows["study"] == study) & texts.isin(older)).to_numpy()
    return is_older
