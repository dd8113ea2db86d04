"""The user's measures: their values are columns of the rows, and their labels are in records."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from randcs.report.analysis.measures import Measure, users_measure
from randcs.report.analysis.setups import parameter_names
from randcs.store.records import Record
from randcs.store.schema import SCHEMA


def own_measures(rows: pd.DataFrame, records: Sequence[Record]) -> dict[str, Measure]:
    """By name, each measure that the records state, and each further column of numbers.

    Rows that pandas read have no records. Their measures then go by their names alone.
    """
    studies = set(rows["study"].unique())
    stated: dict[str, dict[str, Any]] = {}
    for record in sorted(records, key=lambda record: record.study in studies):
        stated |= record.measures  # the rows' own studies have the last word
    known = {*SCHEMA.names, *parameter_names(rows["parameters"].unique())}
    for name in rows.columns:
        if isinstance(name, str) and name not in known and is_numeric_dtype(rows[name]):
            stated.setdefault(name, {})
    measures = {}
    for name, keys in stated.items():
        is_rate = name in rows and is_bool_dtype(rows[name])
        measures[name] = users_measure(name, keys.get("label"), keys.get("best"), is_rate=is_rate)
    return measures
