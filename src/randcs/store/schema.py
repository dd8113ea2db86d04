"""The stored row: one method on one trial. docs/results.md explains each column."""

from typing import Any

import pyarrow as pa

Row = dict[str, Any]

FORMAT = 2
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
        ("matrix", pa.string()),
        ("rho", pa.float64()),
        ("matrix_digest", pa.string()),
        ("signal", pa.string()),
        ("span", pa.float64()),
        ("sigma_w", pa.float64()),
        ("snr_db", pa.float64()),
        ("noise", pa.string()),
        ("rounds", pa.int64()),
        ("budget", pa.float64()),
        ("settings", pa.string()),
        ("kernels", pa.string()),
        ("dtype", pa.string()),
        ("threads", pa.int64()),
        ("case", pa.string()),
        ("fingerprint", pa.string()),
        # What came of it.
        ("status", pa.string()),
        ("error", pa.string()),
        ("traceback", pa.string()),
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

# What format 2 added, and the value of each in a row of format 1.
ADDED = {"matrix": "gaussian"} | dict.fromkeys(
    ("rho", "matrix_digest", "snr_db", "fingerprint", "traceback", "extras", "time_limit")
)
SCHEMAS = {1: pa.schema([field for field in SCHEMA if field.name not in ADDED]), 2: SCHEMA}

TEXTS = [field.name for field in SCHEMA if field.type == pa.string()]
_CODE = pa.dictionary(pa.int32(), pa.string())
CODED = pa.schema([field.with_type(_CODE) if field.name in TEXTS else field for field in SCHEMA])


def migrated(table: pa.Table) -> pa.Table:
    """A table of any format, its texts coded, with today's columns. Its file is not touched."""
    columns = [
        table[field.name]
        if field.name in table.column_names
        else pa.repeat(pa.scalar(ADDED[field.name], field.type), len(table))
        for field in CODED
    ]
    return pa.Table.from_arrays(columns, schema=CODED.with_metadata(table.schema.metadata))
