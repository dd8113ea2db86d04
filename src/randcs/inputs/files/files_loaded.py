"""An array out of a user's file, with what messages need to say where it came from."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.checks import double, is_sparse
from randcs.core.errors import InputError
from randcs.core.result import Array, has_channels
from randcs.inputs.files.files_table import Table
from randcs.inputs.files.variable import describe_shape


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
