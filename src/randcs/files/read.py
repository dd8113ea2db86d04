"""Finding a problem's arrays in the user's files."""

import itertools
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from randcs.core.checks import check_numbers, double
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.files.binary import mtx_variables, npy_variables, npz_variables
from randcs.files.matlab import mat_variables
from randcs.files.text import read_table
from randcs.files.variable import Variable, describe_shape
from randcs.system.memory import check_fits

_NAMES = {"matrix": ("a", "phi"), "measurements": ("b", "y"), "truth": ("z", "x", "x0", "x_true")}
_READERS: dict[str, Callable[[Path], list[Variable]]] = {
    ".npy": npy_variables,
    ".npz": npz_variables,
    ".mat": mat_variables,
    ".mtx": mtx_variables,
}
_MAGIC = {b"\x93NUMPY": ".npy", b"PK\3\4": ".npz", b"MATLAB": ".mat", b"%%MatrixMarket": ".mtx"}


@dataclass(frozen=True)
class Source:
    """A file, and the name of the variable in it if the user gave one."""

    path: Path
    variable: str | None = None


@dataclass(frozen=True)
class Loaded:
    """An array, where it came from, and notes on how it was read."""

    values: Any
    origin: str
    notes: tuple[str, ...] = ()
    counting_header: bool = False

    def readings(self) -> list["Loaded"]:
        """Without its first row and with it, if that could be a header."""
        if not self.counting_header:
            return [self]
        note = f"{self.origin}: took the first row, which counts the columns, for a header"
        return [Loaded(self.values[1:], self.origin, (*self.notes, note)), self]

    def __str__(self) -> str:
        return f"{self.origin} ({describe_shape(self.values.shape)})"


def read_problem(
    matrix: Source, measurements: Source, *, keep_first_column: bool = False
) -> tuple[Loaded, Loaded]:
    """The matrix (dense, sparse or a stack) and the measurements (always dense)."""
    if matrix.path == measurements.path and _format(matrix.path) not in (".npz", ".mat"):
        raise InputError(f"{matrix.path} holds one array; give the measurements as a second file")
    A = _read(matrix, "matrix", lambda v: v.length is None, keep_first_column, measurements)
    stack = A.values.ndim == 3
    rows = {reading.values.shape[0] for reading in A.readings()}

    def fits(v: Variable) -> bool:
        return len(v.shape) == 2 and set(v.shape) <= _sizes(A) if stack else v.length in rows

    b = _read(measurements, "measurements", fits, keep_first_column, vector=not stack)
    for one, other in itertools.product(A.readings(), b.readings()):
        if (other.values.size == one.values.shape[0]) or (
            stack and set(other.values.shape) <= _sizes(A)
        ):
            return one, other
    return A, b  # the caller knows what the method needs, and says how the shapes fail it


def read_matrix(name: str) -> Array:
    """A sweep's dense matrix, from FILE or FILE:VARIABLE."""
    file, _, variable = name.rpartition(":")
    whole = Path(name).expanduser()
    source = (
        Source(whole) if whole.exists() or not file else Source(Path(file).expanduser(), variable)
    )
    try:
        A = _read(source, "matrix", lambda v: v.length is None, keep_first_column=False)
    except InputError as error:
        raise InputError(str(error).replace("--matrix NAME", f"matrix={name}:NAME")) from None
    if A.values.ndim != 2 or 0 in A.values.shape:
        raise InputError(f"the matrix {A} should have two dimensions, with a row per measurement")
    if A.counting_header:
        raise InputError(
            f"the first row of {A} counts the columns, so it may be a header or data; "
            "remove it, or save the matrix as .npy or .mat"
        )
    for note in A.notes:
        warnings.warn(note.partition(";")[0], stacklevel=2)
    check_fits(f"a dense copy of {A}", 32 * A.values.shape[0] * A.values.shape[1])
    values = A.values.toarray() if hasattr(A.values, "toarray") else A.values
    return np.asfortranarray(values, double(values))


def read_truth(source: Source, n: int) -> Loaded:
    z = _read(source, "truth", lambda v: v.length == n, keep_first_column=False, vector=True)
    for reading in z.readings():
        if reading.values.size == n == max(reading.values.shape, default=1):
            return reading
    raise InputError(f"the truth {z} is not a vector of {n} entries, one per column of the matrix")


def _sizes(stack: Loaded) -> set[int]:
    return {size * times for size in stack.values.shape for times in (1, 2)}


def _read(
    source: Source,
    role: str,
    fits: Callable[[Variable], bool],
    keep_first_column: bool,
    partner: Source | None = None,
    *,
    vector: bool = False,
) -> Loaded:
    path, kind = source.path, _format(source.path)
    if kind is None:
        table = read_table(path, vector=vector, keep_first_column=keep_first_column)
        notes = tuple(f"{path}: {note}" for note in table.notes)
        return Loaded(table.values, str(path), notes, table.counting_header)
    with _explained(path, kind):
        variables = _READERS[kind](path)
        if kind in (".npz", ".mat") and (len(variables) != 1 or source.variable):
            shared = partner is not None and partner.path == path
            chosen = _choose(variables, source, role, fits, shared)
            origin = f"{chosen.name} in {path}"
        else:
            chosen, origin = variables[0], str(path)
        check_fits(f"{origin} ({describe_shape(chosen.shape)})", chosen.size)
        values = chosen.load()
    check_numbers(origin, values.dtype, complex_too=True)
    if role != "matrix" and hasattr(values, "toarray"):
        check_fits(origin, 8 * int(np.prod(values.shape, dtype=float)))
        values = values.toarray()
    _check_finite(values, origin)
    return Loaded(values, origin)


def _choose(
    variables: list[Variable],
    source: Source,
    role: str,
    fits: Callable[[Variable], bool],
    shared: bool,
) -> Variable:
    """By the name given, else by the usual names, else by shape."""
    listing = ", ".join(map(str, variables)) or "no numeric variable"
    flag = "--truth-name" if role == "truth" else f"--{role}"
    if source.variable:
        for variable in variables:
            if variable.name == source.variable:
                return variable
        raise InputError(f"{source.path} has no numeric {source.variable}; it holds {listing}")
    usual = [v for v in variables if v.name.lower() in _NAMES[role]]
    shaped = [v for v in variables if fits(v)]
    if shared and any(len(v.shape) == 3 for v in shaped):  # its measurements are a matrix too
        shaped = [v for v in shaped if len(v.shape) == 3]
    for candidates in ([v for v in usual if fits(v)], usual, shaped):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            break
    raise InputError(
        f"cannot tell which is the {role} in {source.path}: it holds {listing}; "
        f"name one with {flag} NAME"
    )


def _format(path: Path) -> str | None:
    """By the first bytes, else by the suffix. None means text."""
    with path.open("rb") as stream:
        start = stream.read(16)
    marked = (kind for magic, kind in _MAGIC.items() if start.startswith(magic))
    kind = next(marked, path.suffix.lower())
    if kind == ".mat" and path.suffix.lower() in (".csv", ".tsv", ".txt"):  # a title, no more
        return None
    return kind if kind in _READERS else None


def _check_finite(values: Any, origin: str) -> None:
    if hasattr(values, "tocoo"):
        entries = values.tocoo()
        bad = np.column_stack(entries.coords)[~np.isfinite(entries.data)]
    else:
        bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        place = ", ".join(str(index + 1) for index in bad[0])
        raise InputError(f"{origin} holds NaN or infinity, first at ({place}), counting from 1")


@contextmanager
def _explained(path: Path, kind: str) -> Iterator[None]:
    from scipy.io.matlab import MatReadError

    damaged = (ValueError, TypeError, LookupError, EOFError, OSError, OverflowError, SyntaxError)
    try:
        yield
    except InputError:
        raise
    except (*damaged, MatReadError, zipfile.BadZipFile, zlib.error, tokenize.TokenError) as error:
        raise InputError(f"{path} is not a whole {kind} file: {error}") from None
