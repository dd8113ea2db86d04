"""One array out of one file, whatever its format.

A file is of one of two kinds. A table (text or parquet) is one array, in which a name means a
column. Any other file holds variables: its reader lists them, one is chosen, and only that one is
loaded. To add such a format, give it a signature in `opened` and a reader here.
"""

import io
import math
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from randcs.core.cells import normalised
from randcs.core.checks import check_numbers, is_sparse
from randcs.core.errors import InputError
from randcs.core.machine import check_fits
from randcs.inputs.files.choose import MATRIX, MEASUREMENTS, Role, ShapeTest, choose, listing
from randcs.inputs.files.delimited import text_table
from randcs.inputs.files.hdf5 import hdf5_contents
from randcs.inputs.files.market import mtx_contents
from randcs.inputs.files.matlab import mat_contents, octave_contents
from randcs.inputs.files.npy import npy_contents, npz_contents
from randcs.inputs.files.opened import Opened, format_of, open_file
from randcs.inputs.files.parquet import parquet_table
from randcs.inputs.files.variable import DOUBLE_ITEMSIZE, Contents, Loaded, Variable, describe_shape


def _libsvm_contents(file: Opened) -> Contents:
    """Return the sparse matrix and the measurements of a LIBSVM `file`, named A and b."""
    text = normalised(file.text())
    try:
        A, b = _read_libsvm(text)
    except (ValueError, OverflowError):
        _refuse_first_bad_line(file, text)
        raise
    return Contents([Variable.already_loaded("A", A), Variable.already_loaded("b", b)])


def _refuse_first_bad_line(file: Opened, text: str) -> None:
    """scikit-learn does not say where it failed, so it is given each line alone."""
    for number, line in enumerate(text.split("\n"), 1):
        try:
            _read_libsvm(line)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{file}: line {number} is not LIBSVM's format: {error}") from None


def _read_libsvm(text: str) -> Any:
    from sklearn.datasets import load_svmlight_file

    return load_svmlight_file(io.BytesIO(text.encode()))


# --- Any format.

_READERS: dict[str, Callable[[Opened], Contents]] = {
    ".npy": npy_contents,
    ".npz": npz_contents,
    ".mat": mat_contents,
    ".mat 7.3": hdf5_contents,
    ".mtx": mtx_contents,
    "HDF5": hdf5_contents,
    "LIBSVM": _libsvm_contents,
    "Octave": octave_contents,
}


class File:
    """A user's file, which is opened once however many arrays are taken from it.

    Args:
        path: the file, or a pipe.
        keep_first_column: never take a table's first column for row labels.

    Raises:
        InputError: it is in no format that randcs reads.
    """

    def __init__(self, path: Path, *, keep_first_column: bool = False) -> None:
        self._opened = open_file(path)
        self._format = format_of(self._opened)
        self._keep_first_column = keep_first_column
        self._roles: dict[str, Role] = {}  # what each variable was first taken for

    def __str__(self) -> str:
        return str(self._opened)

    @property
    def is_table(self) -> bool:
        """Whether it is delimited text or parquet."""
        return self._format not in _READERS

    @property
    def holds_one_array(self) -> bool:
        """Whether it is no table, and holds one array with no name, as a .npy file does."""
        if self.is_table:
            return False
        variables = self._contents.variables
        return len(variables) == 1 and variables[0].name == ""

    def array(
        self, name: str | None, role: Role, fits: ShapeTest, *, vector: bool = False
    ) -> Loaded:
        """Load one array.

        Args:
            name: the variable or the column that the user named, if any.
            role: what the array is wanted for.
            fits: says whether a variable's shape suits that, to choose one that was not named.
            vector: whether one row or column is expected.

        Returns:
            Finite numbers, which are dense unless they are the matrix. The shape is not checked.

        Raises:
            InputError: there is no one such array, or it cannot be read or would not fit in memory.
        """
        if self.is_table:
            return self._from_table(name, role, vector)
        if self.holds_one_array:
            self._warn_if_named(name, role)
            name = None
        return self._from_variables(name, role, fits)

    def matrix_and_column(self, name: str | None) -> tuple[Loaded, Loaded]:
        """Split a table into the matrix, and the measurements in the column of that `name`."""
        whole = self._whole_table(name, vector=False)
        place = self._find_column(whole, name, MEASUREMENTS)
        others = np.delete(whole.values, place, axis=1)
        A = Loaded(others, f"the other columns of {self}", whole.notes)
        b = Loaded(whole.values[:, place], f"column {name} of {self}")
        return A, b

    @cached_property
    def _contents(self) -> Contents:
        read = _READERS[self._format]
        with self._library_errors_explained():
            return read(self._opened)

    def _from_variables(self, name: str | None, role: Role, fits: ShapeTest) -> Loaded:
        with self._library_errors_explained():
            variable = choose(str(self), self._contents, name, role, fits)
            self._take(variable, role, was_named=bool(name))
            origin = self._origin_of(variable, was_named=bool(name))
            check_fits(f"{origin} ({describe_shape(variable.shape)})", variable.bytes_needed)
            values = variable.load()
            if hasattr(values, "check_format"):  # a stray index would be followed out of bounds
                values.check_format()
        check_numbers(origin, values.dtype, complex_too=True)
        if role is not MATRIX and is_sparse(values):
            check_fits(origin, DOUBLE_ITEMSIZE * math.prod(values.shape))
            values = values.toarray()
        loaded = Loaded(values, origin)
        loaded.check_finite()
        return loaded

    def _take(self, variable: Variable, role: Role, *, was_named: bool) -> None:
        """Only the user can mean one variable to serve twice: a guess would solve AX = A."""
        first_role = self._roles.setdefault(variable.stored_as or variable.name, role)
        if first_role is not role and variable.name and not was_named:
            raise InputError(
                f"{self} has no {role.noun}, since {variable} is the {first_role.noun}; "
                f"give a file with the {role.noun}, or name the variable with {role.flag} NAME"
            )

    def _origin_of(self, variable: Variable, *, was_named: bool) -> str:
        """What messages call a variable: "A in problem.mat", or the file's name if that will do."""
        is_only_one = self._contents.variables == [variable]
        if not variable.name or (is_only_one and not was_named):
            return str(self)
        return f"{variable.name} in {self}"

    def _from_table(self, name: str | None, role: Role, vector: bool) -> Loaded:
        whole = self._whole_table(name, vector=vector)
        # A table that is one row or column is the vector, even if it lacks the name.
        is_the_vector = 1 in whole.values.shape and name not in whole.column_names
        if name and vector and not is_the_vector:
            place = self._find_column(whole, name, role)
            return Loaded(whole.values[:, place], f"column {name} of {self}", whole.notes)
        self._warn_if_named(name, role)
        return whole

    def _whole_table(self, data_column: str | None, *, vector: bool) -> Loaded:
        if self._format == "parquet":
            with self._library_errors_explained():
                table = parquet_table(self._opened, data_column, self._keep_first_column)
        else:
            table = text_table(self._opened, data_column, self._keep_first_column, vector=vector)
        notes = tuple(f"{self}: {note}" for note in table.notes)
        whole = Loaded(table.values, str(self), notes, table)
        whole.check_finite()
        return whole

    def _find_column(self, whole: Loaded, name: str | None, role: Role) -> int:
        names = whole.column_names
        if not names:
            raise InputError(
                f"{self} holds one array, with no header to name its columns; "
                f"give the {role.noun} as a second file"
            )
        if not name:
            raise InputError(
                f"{self} holds one array; give the {role.noun} as a second file, "
                f"or name their column with {role.flag}: it has {listing(names)}"
            )
        count = names.count(name)
        if count != 1:
            raise InputError(
                f"{self} has {count or 'no'} columns named {name}; it has {listing(names)}"
            )
        return names.index(name)

    def _warn_if_named(self, name: str | None, role: Role) -> None:
        if name:
            warnings.warn(
                f"{self} holds one array, so the name {name} for the {role.noun} was not used",
                stacklevel=2,
            )

    @contextmanager
    def _library_errors_explained(self) -> Iterator[None]:
        """Turn what a reader's library raises into one line.

        A library may fail on a whole file too, so a file is called cut short only on evidence.
        """
        kind = self._format.removesuffix(" 7.3")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise self._opened.cut_short(kind, error) from None
        except Exception as error:  # each library has exceptions of its own
            first_line, _, _ = str(error).strip().partition("\n")
            raise InputError(
                f"{self} could not be read as {kind} ({first_line[:200]}); "
                "save its arrays again, plain and uncompressed"
            ) from None
