"""A problem's arrays from the user's files, so read that their shapes fit."""

import itertools
import warnings
from pathlib import Path

import numpy as np

from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.files.load import File, Loaded
from randcs.files.variable import Variable
from randcs.system.memory import check_fits


def read_problem(
    first: File, second: File, matrix: str | None = None, measurements: str | None = None
) -> tuple[Loaded, Loaded]:
    """The matrix (dense, sparse or a stack) and the measurements (always dense), by these names."""
    if first is second and first.is_table:
        return first.split(measurements)
    if first is second and first.holds_one_array:
        raise InputError(f"{first} holds one array; give the measurements as a second file")
    A = first.array(matrix, "matrix", _is_matrix)
    stack = A.values.ndim == 3
    rows = {reading.values.shape[0] for reading in _readings(A) if reading.values.ndim}

    def fits(v: Variable) -> bool:
        return len(v.shape) == 2 and set(v.shape) <= _sizes(A) if stack else v.length in rows

    if A.table and measurements in A.table.names:
        raise InputError(
            f"{first} has a column {measurements}, which would be part of the matrix; "
            f"to take it for the measurements, leave out {second}"
        )
    b = second.array(measurements, "measurements", fits, vector=not stack)
    for one, other in itertools.product(_readings(A), _readings(b)):
        if (other.values.size,) == one.values.shape[:1] or (
            stack and set(other.values.shape) <= _sizes(A)
        ):
            return _doubted(one), _doubted(other)
    return A, b  # the caller knows what the method needs, and says how the shapes fail it


def read_matrix(name: str) -> Array:
    """A sweep's dense matrix, from FILE or FILE:VARIABLE."""
    file, _, variable = name.rpartition(":")
    if Path(name).expanduser().exists() or not file:
        file, variable = name, ""
    try:
        A = File(Path(file).expanduser()).array(variable or None, "matrix", _is_matrix)
    except InputError as error:
        raise InputError(str(error).replace("--matrix NAME", f"matrix={name}:NAME")) from None
    if A.values.ndim != 2 or 0 in A.values.shape:
        raise InputError(f"the matrix {A} should have two dimensions, with a row per measurement")
    if A.table and A.table.counting:
        raise InputError(
            f"the first row of {A} counts the columns, so it may be a header or data; "
            "remove it, or save the matrix as .npy or .mat"
        )
    for note in _doubted(A).notes:
        warnings.warn(note.partition(";")[0], stacklevel=2)
    check_fits(f"a dense copy of {A}", 32 * A.values.shape[0] * A.values.shape[1])
    values = A.values.toarray() if hasattr(A.values, "toarray") else A.values
    return np.asfortranarray(values, double(values))


def read_truth(file: File, name: str | None, n: int) -> Loaded:
    z = file.array(name, "truth", lambda v: v.length == n, vector=True)
    for reading in _readings(z):
        if reading.values.size == n == max(reading.values.shape, default=1):
            return reading
    raise InputError(f"the truth {z} is not a vector of {n} entries, one per column of the matrix")


def _is_matrix(variable: Variable) -> bool:
    return variable.length is None and 0 not in variable.shape


def _sizes(stack: Loaded) -> set[int]:
    return {size * times for size in stack.values.shape for times in (1, 2)}


def _readings(loaded: Loaded) -> list[Loaded]:
    """With its first row and without, if that could be a header. The likelier comes first."""
    table = loaded.table
    if not table or not table.first_line:
        return [loaded]
    what = "which counts the columns" if table.counting else "as the shapes then fit"
    note = f"{loaded.origin}: took line {table.first_line}, {what}, for a header"
    headed = Loaded(loaded.values[1:], loaded.origin, (*loaded.notes, note))
    return [headed, loaded] if table.counting else [loaded, headed]


def _doubted(loaded: Loaded) -> Loaded:
    """Warn of a first row that was kept. A vector's leading 0 is too common for that."""
    if loaded.table and loaded.table.first_line and loaded.values.shape[1] > 1:
        warnings.warn(
            f"{loaded.origin}: line {loaded.table.first_line} was read as data, though it looks "
            "like a header of numbers; if it is one, put a # before it",
            stacklevel=2,
        )
    return loaded
