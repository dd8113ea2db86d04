"""One array out of one file, whatever its format."""

import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from randcs.core.checks import check_numbers
from randcs.core.errors import InputError
from randcs.files.choose import FLAGS, choose, listing
from randcs.files.formats import format_of
from randcs.files.hdf5 import hdf5_contents
from randcs.files.libsvm import libsvm_contents
from randcs.files.market import mtx_contents
from randcs.files.matlab import mat_contents
from randcs.files.npy import npy_contents, npz_contents
from randcs.files.octave import octave_contents
from randcs.files.opened import Opened, open_file
from randcs.files.parquet import parquet_table
from randcs.files.table import Table
from randcs.files.text import text_table
from randcs.files.variable import Contents, Variable, describe_shape
from randcs.system.memory import check_fits

_READERS: dict[str, Callable[[Opened], Contents]] = {
    ".npy": npy_contents,
    ".npz": npz_contents,
    ".mat": mat_contents,
    ".mat 7.3": hdf5_contents,
    ".mtx": mtx_contents,
    "HDF5": hdf5_contents,
    "LIBSVM": libsvm_contents,
    "Octave": octave_contents,
}


@dataclass(frozen=True)
class Loaded:
    """An array, where it came from, and notes on how it was read. `table` is its file's."""

    values: Any
    origin: str
    notes: tuple[str, ...] = ()
    table: Table | None = None

    def __str__(self) -> str:
        return f"{self.origin} ({describe_shape(self.values.shape)})"


class File:
    """A user's file, which is opened once however many arrays are taken from it."""

    def __init__(self, path: Path, *, keep_first_column: bool = False) -> None:
        self._opened, self._keep_first_column = open_file(path), keep_first_column
        self._kind = format_of(self._opened)
        self.is_table = self._kind not in _READERS

    def __str__(self) -> str:
        return str(self._opened)

    @property
    def holds_one_array(self) -> bool:
        return not self.is_table and [v.name for v in self._contents.variables] == [""]

    def array(
        self, name: str | None, role: str, fits: Callable[[Variable], bool], *, vector: bool = False
    ) -> Loaded:
        """The array of that name, or else the likeliest for the role."""
        if self.is_table:
            return self._from_table(name, role, vector)
        if self.holds_one_array:
            self._warn_unused(name, role)
            name = None
        with self._explained():
            chosen = choose(str(self), self._contents, name, role, fits)
            alone = not chosen.name or (self._contents.variables == [chosen] and not name)
            origin = str(self) if alone else f"{chosen.name} in {self}"
            check_fits(f"{origin} ({describe_shape(chosen.shape)})", chosen.size)
            values = chosen.load()
            if hasattr(values, "check_format"):  # a stray index would be followed out of bounds
                values.check_format()
        check_numbers(origin, values.dtype, complex_too=True)
        if role != "matrix" and hasattr(values, "toarray"):
            check_fits(origin, 8 * int(np.prod(values.shape, dtype=float)))
            values = values.toarray()
        return _finite(Loaded(values, origin))

    def split(self, name: str | None) -> tuple[Loaded, Loaded]:
        """A table's other columns, and the one of that name."""
        whole = self._whole_table(name, vector=False)
        place = self._place(whole, name, "measurements")
        rest = np.delete(whole.values, place, axis=1)
        return (
            replace(whole, values=rest, origin=f"the other columns of {self}", table=None),
            Loaded(whole.values[:, place], f"column {name} of {self}"),
        )

    @cached_property
    def _contents(self) -> Contents:
        with self._explained():
            return _READERS[self._kind](self._opened)

    def _from_table(self, name: str | None, role: str, vector: bool) -> Loaded:
        whole = self._whole_table(name, vector=vector)
        if name and vector and (1 not in whole.values.shape or name in _names(whole)):
            column = whole.values[:, self._place(whole, name, role)]
            return Loaded(column, f"column {name} of {self}", whole.notes)
        self._warn_unused(name, role)
        return whole

    def _whole_table(self, kept: str | None, *, vector: bool) -> Loaded:
        if self._kind == "parquet":
            with self._explained():
                table = parquet_table(self._opened, kept, self._keep_first_column)
        else:
            table = text_table(self._opened, kept, self._keep_first_column, vector=vector)
        notes = tuple(f"{self}: {note}" for note in table.notes)
        return _finite(Loaded(table.values, str(self), notes, table))

    def _place(self, whole: Loaded, name: str | None, role: str) -> int:
        names = _names(whole)
        if name and names.count(name) == 1:
            return names.index(name)
        if not names:
            raise InputError(
                f"{self} holds one array, with no header to name its columns; "
                f"give the {role} as a second file"
            )
        if not name:
            raise InputError(
                f"{self} holds one array; give the {role} as a second file, or name their column "
                f"with {FLAGS[role]}: it has {listing(names)}"
            )
        count = names.count(name) or "no"
        raise InputError(f"{self} has {count} columns named {name}; it has {listing(names)}")

    def _warn_unused(self, name: str | None, role: str) -> None:
        if name:
            message = f"{self} holds one array, so the name {name} for the {role} was not used"
            warnings.warn(message, stacklevel=2)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """A file is called cut short only on evidence. A library may fail on a whole one too."""
        kind = self._kind.removesuffix(" 7.3")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise self._opened.cut_short(kind, error) from None
        except Exception as error:  # each library has exceptions of its own
            cause = str(error).strip().partition("\n")[0][:200]
            raise InputError(
                f"{self} could not be read as {kind} ({cause}); "
                "save its arrays again, plain and uncompressed"
            ) from None


def _names(whole: Loaded) -> list[str]:
    return [*whole.table.names] if whole.table else []


def _finite(loaded: Loaded) -> Loaded:
    if hasattr(loaded.values, "tocoo"):
        entries = loaded.values.tocoo()
        bad = np.column_stack(entries.coords)[~np.isfinite(entries.data)]
    else:
        bad = np.argwhere(~np.isfinite(loaded.values))
    if len(bad):
        place = ", ".join(str(index + 1) for index in bad[0])
        raise InputError(
            f"{loaded.origin} holds NaN or infinity, first at ({place}), counting from 1"
        )
    return loaded
