"""The stored row: one method on one trial. docs/results.md explains each column.

Whatever a study names itself, such as a parameter or a measure, is stored in a column of JSON. So a
new one needs no new format. `read` gives each a column as the rows are loaded.
"""

from datetime import datetime
from typing import Any, NamedTuple

import pyarrow as pa

from randcs.core.problem import SETTINGS

Row = dict[str, Any]

FORMAT_KEY = b"randcs.format"
REPLACES_KEY = b"randcs.replaces"  # in a merged file: the names of the files merged into it
FOLDER = "trials"
DROPPED = "dropped"  # copies of the rows that no longer count


class _Column(NamedTuple):
    """Its type, the format that added it, and its value in a row of an older format."""

    type: type
    since: int = 1
    older_value: Any = None


def _settings(*names: str) -> dict[str, _Column]:
    chosen = {name: SETTINGS[name] for name in names}
    return {name: _Column(own.type, own.since, own.default) for name, own in chosen.items()}


# The order is part of a released format. So a setting that is not named here comes last.
_COLUMNS = {
    # What was run.
    "method": _Column(str),
    **_settings("n", "s", "k"),
    "trial": _Column(int),
    **_settings("seed", "study", "problem"),
    "parameters": _Column(str, since=3),
    **_settings("matrix"),
    "rho": _Column(float, since=2),
    **_settings("matrix_digest", "operator", "signal"),
    "span": _Column(float),
    **_settings("channels", "sigma_w", "snr_db", "noise"),
    "rounds": _Column(int),
    **_settings("budget"),
    "settings": _Column(str),
    **_settings("kernels", "dtype", "threads", "trace"),
    "case": _Column(str),
    "fingerprint": _Column(str, since=2),
    # What came of it.
    "status": _Column(str),
    "error": _Column(str),
    "traceback": _Column(str, since=2),
    "sparsity": _Column(int, since=3),
    "jaccard": _Column(float),
    "false_positives": _Column(int),
    "false_negatives": _Column(int),
    "relative_error": _Column(float),
    "duality_gap": _Column(float),
    "seconds": _Column(float),
    "cpu_seconds": _Column(float),
    "iterations": _Column(int),
    "converged": _Column(bool),
    "measurements": _Column(int),
    "extras": _Column(str, since=2),
    "measures": _Column(str, since=3),
    "measure_errors": _Column(str, since=3),
    "measure_versions": _Column(str, since=3),
    "traces": _Column(str, since=3),
    # Where and when.
    "time_limit": _Column(float, since=2),
    "workers": _Column(int),
    **_settings("cpu"),
    "blas": _Column(str),
    "versions": _Column(str),
    "finished": _Column(datetime),
} | _settings(*SETTINGS)

_ARROW_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    bool: pa.bool_(),
    datetime: pa.timestamp("us", tz="UTC"),
}

FORMAT = max(column.since for column in _COLUMNS.values())
SCHEMA = pa.schema(
    [(name, _ARROW_TYPES[column.type]) for name, column in _COLUMNS.items()],
    metadata={FORMAT_KEY: str(FORMAT)},
)
ADDED: Row = {name: column.older_value for name, column in _COLUMNS.items() if column.since > 1}

TEXTS = [field.name for field in SCHEMA if field.type == pa.string()]

# In memory each distinct text is held once, and a row has only its number.
_CODE = pa.dictionary(pa.int32(), pa.string())
CODED = pa.schema([field.with_type(_CODE) if field.name in TEXTS else field for field in SCHEMA])


def schema_of(version: int) -> pa.Schema:
    """The columns of a file whose format has this `version`."""
    return pa.schema([field for field in SCHEMA if _COLUMNS[field.name].since <= version])


def migrated(table: pa.Table) -> pa.Table:
    """A `table` of any format, its texts coded, with today's columns. Its file is not touched."""
    columns = []
    for field in CODED:
        if field.name in table.column_names:
            columns.append(table[field.name])
        else:
            columns.append(pa.repeat(pa.scalar(ADDED[field.name], field.type), len(table)))
    return pa.Table.from_arrays(columns, schema=CODED.with_metadata(table.schema.metadata))
