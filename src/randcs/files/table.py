"""A table of numbers, from text or from parquet."""

from dataclasses import dataclass

from randcs.core.result import Array


@dataclass(frozen=True)
class Table:
    """A file's numbers.

    Attributes:
        names: the columns' headings, if the file has them.
        notes: what was passed over.
        first_line: where the first row stands, if that row looks like a header of numbers.
        counting: whether it reads 0, 1, 2, … or 1, 2, 3, …, as pandas' default header does.
    """

    values: Array
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    first_line: int | None = None
    counting: bool = False
