"""A table of numbers, from text or from parquet."""

from dataclasses import dataclass

from randcs.core.result import Array


@dataclass(frozen=True)
class Table:
    """A file's numbers.

    A first row of numbers may be a header or data, and the file alone cannot tell. It stays in
    `values`, and `read.py` settles it by the shape of the other array.

    Attributes:
        values: a row for each line of numbers, without the row labels.
        names: the columns' headings, if the file has them.
        notes: what was passed over.
        possible_header_line: the first row's line, if that row looks like a header of numbers.
        first_row_counts: whether it reads 0, 1, 2, … or 1, 2, 3, …, as pandas' default header does.
    """

    values: Array
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    possible_header_line: int | None = None
    first_row_counts: bool = False
