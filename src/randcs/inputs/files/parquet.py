"""Parquet tables. Their row labels are told by the same signs as those of text."""

import io
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.machine import check_fits
from randcs.core.result import Array
from randcs.inputs.files.opened import Opened
from randcs.inputs.files.row_labels import (
    find_later_labels,
    is_index_heading,
    is_label_heading,
    warn_if_like_labels,
)
from randcs.inputs.files.variable import Table

_END_MARK = b"PAR1"
_BYTES_PER_CELL = 24  # a double as Arrow reads it, as it is cast, and in the joined array


def parquet_table(file: Opened, data_column: str | None, keep_first_column: bool) -> Table:
    """Read a parquet file.

    Args:
        file: the file.
        data_column: the name of a column that is data, whatever it looks like.
        keep_first_column: take the first column for row labels only if pandas marked it so.

    Returns:
        Its numbers, with the columns' names and a note on each column of labels.

    Raises:
        InputError: a column of data has an empty cell, or holds no numbers.
    """
    table = _read(file)
    pandas_index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    first_may_be_labels = table.num_columns > 1 and not keep_first_column

    def cells(place: int) -> list[str]:
        return [str(value) for value in table.column(place).to_pylist()]

    headings = {}
    notes = []
    row_labels = []
    for place, name in enumerate(table.column_names):
        column = table.column(place)
        like_labels = place == 0 and first_may_be_labels and _is_like_labels(name, column)
        if name != data_column and (name in pandas_index or like_labels):
            notes.append(f"took the column {name} for row labels")
            row_labels = cells(place)
        else:
            headings[place] = name
    if not headings:
        raise InputError(f"{file} holds no column of numbers")
    later_labels = find_later_labels(str(file), headings, cells, row_labels, data_column)
    for place, note in later_labels.items():
        notes.append(note)
        del headings[place]

    columns = [_numbers(file, name, table.column(place)) for place, name in headings.items()]
    values = np.array(columns).T
    first_is_in_doubt = 0 in headings and not keep_first_column and headings[0] != data_column
    if first_is_in_doubt:
        warn_if_like_labels(str(file), values, headings[0])
    return Table(values, tuple(headings.values()), tuple(notes))


def _read(file: Opened) -> Any:
    import pyarrow.parquet as pq

    with file.stream() as stream:
        stream.seek(-len(_END_MARK), io.SEEK_END)
        if stream.read() != _END_MARK:
            raise file.cut_short("parquet", "its footer is missing")
        source = pq.ParquetFile(stream)
        cells = source.metadata.num_rows * source.metadata.num_columns
        check_fits(file, _BYTES_PER_CELL * cells)
        return source.read(use_threads=False)


def _is_like_labels(name: str, column: Any) -> bool:
    from pyarrow import types

    if not _is_numeric(column) or is_index_heading(name):
        return True
    if is_label_heading(name) and types.is_integer(column.type):
        return len(column.unique()) == len(column)
    return False


def _is_numeric(column: Any) -> bool:
    from pyarrow import types

    tests = (types.is_floating, types.is_integer, types.is_boolean, types.is_decimal)
    return any(test(column.type) for test in tests)


def _numbers(file: Opened, name: str, column: Any) -> Array:
    import pyarrow as pa

    if not _is_numeric(column):
        raise InputError(f"{file}: column {name} holds {column.type}; leave it out")
    if column.null_count:
        row = column.is_null().index(True).as_py() + 1
        raise InputError(f"{file}: column {name} is empty in row {row}, counting from 1")
    # A safe cast would refuse the integers above 2^53, which a double rounds.
    values: Array = column.cast(pa.float64(), safe=False).to_numpy()
    return values
