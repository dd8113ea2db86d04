"""An array in a user's file: known by its shape, and then loaded, with where it came from.

Each format's reader lists its file's arrays in this form. So the matrix can be chosen, and refused
if it would not fit in memory, without loading anything else.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from randcs.core.checks import double, is_sparse
from randcs.core.errors import InputError
from randcs.core.result import Array, has_channels

DOUBLE_ITEMSIZE = 8
COMPLEX_ITEMSIZE = 16  # the most that an entry can take, for a reader that does not know its type

_SPARSE_BYTES = 64  # a generous allowance for each entry, row and column of a sparse matrix

Shape = tuple[int, ...]
Load = Callable[[], Any]


@dataclass(frozen=True)
class Variable:
    """An array of numbers that has not been loaded yet.

    Attributes:
        name: its name in the file, or "" in a format that holds one array.
        shape: its shape.
        bytes_needed: about how much memory it takes to load it and work with it.
        load: returns it, as a NumPy array or a SciPy sparse matrix.
        stored_as: its first name, if a link gives the same array this further one.
    """

    name: str
    shape: Shape
    bytes_needed: int
    load: Load
    stored_as: str = ""

    @classmethod
    def dense(cls, name: str, shape: Shape, itemsize: int, load: Load) -> Self:
        """Describe a dense array whose entries are stored in `itemsize` bytes each."""
        bytes_per_entry = itemsize
        if itemsize < DOUBLE_ITEMSIZE:  # it is held twice for a moment: as stored, and converted
            bytes_per_entry += DOUBLE_ITEMSIZE
        return cls(name, shape, math.prod(shape) * bytes_per_entry, load)

    @classmethod
    def sparse(cls, name: str, shape: Shape, entries: int, load: Load) -> Self:
        """Describe a sparse matrix that has so many `entries` still to load."""
        return cls(name, shape, sparse_bytes(shape, entries), load)

    @classmethod
    def already_loaded(cls, name: str, values: Any) -> Self:
        """Describe `values` that had to be loaded for their shape to be known."""
        if is_sparse(values):
            return cls.sparse(name, values.shape, 0, lambda: values)
        return cls(name, values.shape, 0, lambda: values)

    @property
    def length(self) -> int | None:
        """The number of entries, if it is a row, a column or flat."""
        if len(self.shape) <= 2 and is_vector(self.shape):
            return math.prod(self.shape)
        return None

    def __str__(self) -> str:
        return f"{self.name} ({describe_shape(self.shape)})"


@dataclass(frozen=True)
class Contents:
    """What a file holds.

    Attributes:
        variables: its arrays of numbers.
        nested: lists those inside its structs, as `Problem.A`. That may mean loading them.
        others: what was passed over, each as its name and its kind.
        out_of_reach: by name, the links that may mean an array but cannot be followed. Each has
            the rest of a sentence that says why, and what to do.
    """

    variables: list[Variable]
    nested: Callable[[], list[Variable]] = list
    others: tuple[str, ...] = ()
    out_of_reach: dict[str, str] = field(default_factory=dict)


def sparse_bytes(shape: Shape, entries: int) -> int:
    """Return the memory that a sparse matrix of this `shape`, with so many `entries`, calls for."""
    # However few its entries, a method needs vectors as long as its sides.
    return _SPARSE_BYTES * (entries + sum(shape))


def is_vector(shape: Shape) -> bool:
    """Say whether all the entries of an array of this `shape` lie along one axis."""
    return math.prod(shape) == max(shape, default=1)


def describe_shape(shape: Shape) -> str:
    """Write a `shape` as in "4 × 3". That of a single number is "1"."""
    return " × ".join(map(str, shape)) or "1"


# --- A table of numbers, from text or from parquet.


@dataclass(frozen=True)
class Table:
    """A file's numbers.

    A first row of numbers may be a header or data, and the file alone cannot tell. It stays in
    `values`, and `shapes` settles it by the shape of the other array.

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


# --- An array out of a user's file, with what messages need to say where it came from.


@dataclass(frozen=True)
class Loaded:
    """An array that has been read. It prints as in "A in problem.mat (4 × 3)".

    Attributes:
        values: a NumPy array or a SciPy sparse matrix.
        origin: where it came from, as in "A in problem.mat" or "column y of table.csv".
        notes: how it was read, as lines to print.
        table: the table that it was read from, if it is the whole of one.
    """

    values: Any
    origin: str
    notes: tuple[str, ...] = ()
    table: Table | None = None

    @property
    def column_names(self) -> list[str]:
        """The headings of its columns, if it has any."""
        return list(self.table.names) if self.table else []

    def as_vectors(self) -> Array:
        """Return a copy of a dense array in double precision: flat, unless it has channels."""
        copy: Array = self.values.astype(double(self.values))
        return copy if has_channels(copy) else copy.ravel()

    def check_finite(self) -> None:
        """Refuse it if it holds NaN or infinity, and say where."""
        if is_sparse(self.values):
            entries = self.values.tocoo()
            bad_places = np.column_stack(entries.coords)[~np.isfinite(entries.data)]
        else:
            bad_places = np.argwhere(~np.isfinite(self.values))
        if len(bad_places):
            place = ", ".join(str(index + 1) for index in bad_places[0])
            raise InputError(
                f"{self.origin} holds NaN or infinity, first at ({place}), counting from 1"
            )

    def check_is_matrix(self) -> None:
        """Refuse it if it is empty, or has other than two axes."""
        if self.values.ndim != 2 or 0 in self.values.shape:
            raise InputError(
                f"the matrix {self} should have two dimensions, with a row per measurement"
            )

    def __str__(self) -> str:
        return f"{self.origin} ({describe_shape(self.values.shape)})"
