"""The stored row: one method on one trial. docs/results.md explains each column.

Whatever a study names itself, such as a parameter or a measure, is stored in a column of JSON. So a
new one needs no new format. `own_columns` gives each a column as the rows are loaded.
"""

from typing import Any

import pyarrow as pa

Row = dict[str, Any]

FORMAT = 3
FORMAT_KEY = b"randcs.format"
REPLACES_KEY = b"randcs.replaces"  # in a merged file: the names of the files merged into it
FOLDER = "trials"
DROPPED = "dropped"  # copies of the rows that no longer count

SCHEMA = pa.schema(
    [
        # What was run.
        ("method", pa.string()),
        ("n", pa.int64()),
        ("s", pa.int64()),
        ("k", pa.int64()),
        ("trial", pa.int64()),
        ("seed", pa.int64()),
        ("study", pa.string()),
        ("problem", pa.string()),
        ("parameters", pa.string()),
        ("matrix", pa.string()),
        ("rho", pa.float64()),
        ("matrix_digest", pa.string()),
        ("operator", pa.bool_()),
        ("signal", pa.string()),
        ("span", pa.float64()),
        ("channels", pa.int64()),
        ("sigma_w", pa.float64()),
        ("snr_db", pa.float64()),
        ("noise", pa.string()),
        ("rounds", pa.int64()),
        ("budget", pa.float64()),
        ("settings", pa.string()),
        ("kernels", pa.string()),
        ("dtype", pa.string()),
        ("threads", pa.int64()),
        ("trace", pa.bool_()),
        ("case", pa.string()),
        ("fingerprint", pa.string()),
        # What came of it.
        ("status", pa.string()),
        ("error", pa.string()),
        ("traceback", pa.string()),
        ("sparsity", pa.int64()),
        ("jaccard", pa.float64()),
        ("false_positives", pa.int64()),
        ("false_negatives", pa.int64()),
        ("relative_error", pa.float64()),
        ("duality_gap", pa.float64()),
        ("seconds", pa.float64()),
        ("cpu_seconds", pa.float64()),
        ("iterations", pa.int64()),
        ("converged", pa.bool_()),
        ("measurements", pa.int64()),
        ("extras", pa.string()),
        ("measures", pa.string()),
        ("measure_errors", pa.string()),
        ("measure_versions", pa.string()),
        ("traces", pa.string()),
        # Where and when.
        ("time_limit", pa.float64()),
        ("workers", pa.int64()),
        ("cpu", pa.string()),
        ("blas", pa.string()),
        ("versions", pa.string()),
        ("finished", pa.timestamp("us", tz="UTC")),
    ],
    metadata={FORMAT_KEY: str(FORMAT)},
)

# The columns that each format added, with the value that a row of an older format has in each.
_ADDED_BY_FORMAT: dict[int, Row] = {
    2: {
        "matrix": "gaussian",
        "rho": None,
        "matrix_digest": None,
        "snr_db": None,
        "fingerprint": None,
        "traceback": None,
        "extras": None,
        "time_limit": None,
    },
    3: {
        "problem": None,
        "parameters": None,
        "operator": False,
        "channels": 1,
        "trace": False,
        "sparsity": None,
        "measures": None,
        "measure_errors": None,
        "measure_versions": None,
        "traces": None,
    },
}
ADDED: Row = _ADDED_BY_FORMAT[2] | _ADDED_BY_FORMAT[3]

TEXTS = [field.name for field in SCHEMA if field.type == pa.string()]

# In memory each distinct text is held once, and a row has only its number.
_CODE = pa.dictionary(pa.int32(), pa.string())
CODED = pa.schema([field.with_type(_CODE) if field.name in TEXTS else field for field in SCHEMA])


def schema_of(version: int) -> pa.Schema:
    """The columns of a file whose format has this `version`."""
    younger = [added for since, added in _ADDED_BY_FORMAT.items() if since > version]
    return pa.schema([field for field in SCHEMA if not any(field.name in a for a in younger)])


def migrated(table: pa.Table) -> pa.Table:
    """A `table` of any format, its texts coded, with today's columns. Its file is not touched."""
    columns = []
    for field in CODED:
        if field.name in table.column_names:
            columns.append(table[field.name])
        else:
            columns.append(pa.repeat(pa.scalar(ADDED[field.name], field.type), len(table)))
    return pa.Table.from_arrays(columns, schema=CODED.with_metadata(table.schema.metadata))
