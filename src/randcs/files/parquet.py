"""Parquet tables."""

import numpy as np

from randcs.core.errors import InputError
from randcs.files.labels import is_index_name, is_label_name, warn_if_like_labels
from randcs.files.opened import Opened
from randcs.files.table import Table
from randcs.system.memory import check_fits


def parquet_table(file: Opened, kept: str | None, keep_first_column: bool) -> Table:
    """`kept` names a column that is data, whatever it looks like."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    with file.stream() as stream:
        stream.seek(-4, 2)
        if stream.read() != b"PAR1":
            raise file.cut_short("parquet", "its footer is missing")
        source = pq.ParquetFile(stream)
        check_fits(file, 24 * source.metadata.num_rows * source.metadata.num_columns)
        table = source.read(use_threads=False)
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    kinds = (pa.types.is_floating, pa.types.is_integer, pa.types.is_boolean, pa.types.is_decimal)
    columns, names, notes = [], [], []
    for place, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        numeric = any(kind(column.type) for kind in kinds)
        first = place == 0 and table.num_columns > 1 and not keep_first_column and name != kept
        whole = pa.types.is_integer(column.type) and len(column.unique()) == len(column)
        labels = not numeric or is_index_name(name) or (whole and is_label_name(name))
        if name != kept and (name in index or (first and labels)):
            notes.append(f"took the column {name} for row labels")
        elif not numeric:
            raise InputError(f"{file}: column {name} holds {column.type}; leave it out")
        elif column.null_count:
            row = column.is_null().index(True).as_py() + 1
            raise InputError(f"{file}: column {name} is empty in row {row}, counting from 1")
        else:
            columns.append(column.cast(pa.float64(), safe=False).to_numpy())
            names.append(name)
    if not columns:
        raise InputError(f"{file} holds no column of numbers")
    values = np.array(columns).T
    if not notes and not keep_first_column and names[0] != kept:
        warn_if_like_labels(str(file), values, names[0])
    return Table(values, tuple(names), tuple(notes))
