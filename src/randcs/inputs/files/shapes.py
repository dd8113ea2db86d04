"""A problem's arrays from the user's files, read and shaped so that they fit a method.

A first row such as 0, 1, 2 or 400, 410, 420 may be a header or data, and its file cannot say which.
The other file can: A must have a row for each entry of b. So such a table has two readings, with
that row and without, and the first pair of readings whose shapes fit is taken.
"""

import itertools
import math
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from randcs.core.checks import double, is_sparse
from randcs.core.errors import InputError
from randcs.core.machine import check_fits
from randcs.core.problem import paper_r0
from randcs.core.result import Array, has_channels
from randcs.inputs.files.choose import MATRIX, MEASUREMENTS, TRUTH
from randcs.inputs.files.load import File
from randcs.inputs.files.variable import (
    COMPLEX_ITEMSIZE,
    Loaded,
    Shape,
    Variable,
    describe_shape,
    is_vector,
)


def read_problem(
    first: File, second: File, matrix: str | None = None, measurements: str | None = None
) -> tuple[Loaded, Loaded]:
    """Read the matrix and the measurements.

    Args:
        first: the file with the matrix.
        second: the file with the measurements, which is `first` itself if that has both.
        matrix: the name of the matrix's variable, if the user gave one.
        measurements: the name of the measurements' variable or column, likewise.

    Returns:
        The matrix, which is dense, sparse or a stack, and the measurements, which are dense. Their
        shapes may not fit: `one_matrix` and `several_matrices` say how they fail a method.
    """
    if first is second and first.is_table:
        return first.matrix_and_column(measurements)
    if first is second and first.holds_one_array:
        raise InputError(f"{first} holds one array; give the measurements as a second file")

    A = first.array(matrix, MATRIX, _could_be_matrix)
    if measurements in A.column_names:
        raise InputError(
            f"{first} has a column {measurements}, which would be part of the matrix; "
            f"to take it for the measurements, leave out {second}"
        )
    fits = partial(_could_be_measurements, A)
    b = second.array(measurements, MEASUREMENTS, fits, vector=not _is_stack(A))

    for A_reading, b_reading in itertools.product(_readings(A), _readings(b)):
        if _shapes_fit(A_reading, b_reading):
            _warn_if_header_was_kept(A_reading)
            _warn_if_header_was_kept(b_reading)
            return A_reading, b_reading
    return A, b


def read_truth(file: File, name: str | None, shape: Shape) -> Loaded:
    """Read the true signal, of `shape` (n,) or (n, L), from the variable or column `name`."""
    if len(shape) == 2:
        z = file.array(name, TRUTH, lambda variable: variable.shape == shape)
        fitting = [reading for reading in _readings(z) if reading.values.shape == shape]
        expected = f"{describe_shape(shape)}, with a column per channel"
    else:
        (n,) = shape
        z = file.array(name, TRUTH, lambda variable: variable.length == n, vector=True)
        vectors = [reading for reading in _readings(z) if is_vector(reading.values.shape)]
        fitting = [reading for reading in vectors if reading.values.size == n]
        expected = f"a vector of {n} entries, one per column of the matrix"
    if not fitting:
        raise InputError(f"the truth {z} is not {expected}")
    return fitting[0]


def read_matrix(name: str) -> Array:
    """Read a sweep's matrix. What was passed over in the file is said in warnings.

    Args:
        name: the value of `matrix`, which is FILE or FILE:VARIABLE.

    Returns:
        A dense, column-major matrix of double precision.
    """
    path, variable = _path_and_variable(name)
    try:
        A = File(path).array(variable, MATRIX, _could_be_matrix)
    except InputError as error:  # a sweep has another way to name a variable than `recover` has
        message = str(error).replace(f"{MATRIX.flag} NAME", f"matrix={name}:NAME")
        raise InputError(message) from None
    A.check_is_matrix()
    if A.table and A.table.first_row_counts:  # and there is no b to settle it
        raise InputError(
            f"the first row of {A} counts the columns, so it may be a header or data; "
            "remove it, or save the matrix as .npy or .mat"
        )
    _warn_if_header_was_kept(A)
    for note in A.notes:
        fact, _, _ = note.partition(";")  # what follows is a flag of `recover`
        warnings.warn(fact, stacklevel=2)

    # There may be two copies at once: the dense one, and the column-major one.
    check_fits(f"a dense copy of {A}", 2 * COMPLEX_ITEMSIZE * math.prod(A.values.shape))
    values = A.values.toarray() if is_sparse(A.values) else A.values
    return np.asfortranarray(values, double(values))


def _path_and_variable(name: str) -> tuple[Path, str | None]:
    """Split FILE:VARIABLE, unless the colon is part of a file's name."""
    whole_path = Path(name).expanduser()
    file, _, variable = name.rpartition(":")
    if whole_path.exists() or not file:
        return whole_path, None
    return Path(file).expanduser(), variable or None


def _could_be_matrix(variable: Variable) -> bool:
    return variable.length is None and 0 not in variable.shape


def _could_be_measurements(A: Loaded, variable: Variable) -> bool:
    if _is_stack(A):
        return len(variable.shape) == 2 and _suits_stack(A, variable.shape)
    return any(_has_rows(reading, variable.length) for reading in _readings(A))


def _shapes_fit(A: Loaded, b: Loaded) -> bool:
    if _has_rows(A, b.values.size):
        return True
    if A.values.ndim == 2 and has_channels(b.values):
        return _has_rows(A, len(b.values))
    return _is_stack(A) and _suits_stack(A, b.values.shape)


def _has_rows(A: Loaded, count: int | None) -> bool:
    return bool(A.values.ndim > 0 and A.values.shape[0] == count)


def _is_stack(A: Loaded) -> bool:
    return bool(A.values.ndim == 3)


def _suits_stack(stack: Loaded, shape: Shape) -> bool:
    """A loose test, as the order of the axes is not known yet. A matrix may have two vectors."""
    sides = set(stack.values.shape)
    doubled_sides = {2 * side for side in sides}
    return set(shape) <= sides | doubled_sides


def _readings(loaded: Loaded) -> list[Loaded]:
    """With its first row and without, if that could be a header. The likelier comes first."""
    table = loaded.table
    if not table or not table.possible_header_line:
        return [loaded]
    reason = "which counts the columns" if table.first_row_counts else "as the shapes then fit"
    note = f"{loaded.origin}: took line {table.possible_header_line}, {reason}, for a header"
    without_first_row = Loaded(loaded.values[1:], loaded.origin, (*loaded.notes, note))
    if table.first_row_counts:
        return [without_first_row, loaded]
    return [loaded, without_first_row]


def _warn_if_header_was_kept(reading: Loaded) -> None:
    line = reading.table.possible_header_line if reading.table else None
    if line and reading.values.shape[1] > 1:  # a vector's leading 0 is too common for a warning
        warnings.warn(
            f"{reading.origin}: line {line} was read as data, though it looks "
            "like a header of numbers; if it is one, put a # before it",
            stacklevel=2,
        )


# --- Shaping loaded arrays into what a method takes.


def one_matrix(A: Loaded, b: Loaded, *, dense: bool, channels: bool = False) -> tuple[Any, Array]:
    """Arrange a problem for a method that takes one matrix.

    Args:
        A: the matrix.
        b: the measurements, as a row, a column or flat.
        dense: whether the method needs a dense matrix. Otherwise a sparse one stays sparse.
        channels: whether the method takes a b with a column for each of several channels.

    Returns:
        The k × n matrix, in single precision if it was and else in double, and b, shape (k,) or
        (k, L).

    Raises:
        InputError: the shapes do not fit, or a dense copy would not fit in memory.
    """
    A.check_is_matrix()
    k, n = A.values.shape
    if channels and has_channels(b.values):
        if len(b.values) != k:
            raise InputError(f"the matrix {A} has {k} rows, and {b} should have as many")
    elif not is_vector(b.values.shape):
        raise InputError(f"the measurements {b} should be one row or one column")
    elif b.values.size != k:
        hint = "; the matrix seems to be transposed" if b.values.size == n else ""
        raise InputError(f"the matrix {A} has {k} rows, but {b} has {b.values.size} entries{hint}")

    matrix = A.values
    if dense and is_sparse(matrix):
        check_fits(f"a dense copy of {A}, which this method needs,", COMPLEX_ITEMSIZE * k * n)
        matrix = matrix.toarray()
    if matrix.dtype not in (np.float32, np.complex64):
        matrix = matrix.astype(double(matrix), copy=False)
    return matrix, b.as_vectors()


def several_matrices(
    A: Loaded, b: Loaded, rounds: int | None, vectors_per_round: int
) -> tuple[Array, Array]:
    """Arrange a problem for a method that takes a matrix in each round, as RAND does.

    Args:
        A: a stack of matrices, or one tall matrix, which is cut into blocks of rows.
        b: the measurements.
        rounds: r0, for a tall matrix; None for the paper's ⌈ln n⌉.
        vectors_per_round: how many measurement vectors the method uses in a round, 1 or 2. A tall
            matrix is cut into so many blocks for each round, and rows left over are not used.

    Returns:
        The matrices, shape (m, k, n), and at least m vectors of k entries, one a row.

    Raises:
        InputError: the shapes do not fit, or there are fewer rows than blocks.
    """
    if A.values.ndim == 3:
        return _from_stack(A, b, vectors_per_round)

    matrix, vector = one_matrix(A, b, dense=True)
    rows, n = matrix.shape
    blocks = vectors_per_round * (rounds or paper_r0(n))
    k = rows // blocks
    if k == 0:
        raise InputError(f"the {rows} rows of {A} cannot fill {blocks} blocks; give fewer --rounds")
    rows_used = blocks * k
    matrices = matrix[:rows_used].reshape(blocks, k, n)
    vectors = vector[:rows_used].reshape(blocks, k)
    return matrices, vectors


def _from_stack(A: Loaded, b: Loaded, vectors_per_round: int) -> tuple[Array, Array]:
    """NumPy users stack along the first axis and MATLAB users along the last: see which fits."""
    if A.values.size == 0:
        raise InputError(f"the stack {A} is empty")
    numpy_stack = A.values
    matlab_stack = np.moveaxis(A.values, 2, 0)
    likeliest_first = (
        (numpy_stack, b.values),  # r × k × n with r × k
        (matlab_stack, b.values.T),  # k × n × r with k × r
        (numpy_stack, b.values.T),  # r × k × n with k × r
        (matlab_stack, b.values),  # k × n × r with r × k
    )
    for matrices, vectors in likeliest_first:
        m, k, _ = matrices.shape
        if is_vector(vectors.shape) and vectors.size % k == 0:  # they are joined end to end
            vectors = vectors.reshape(-1, k)
        if vectors.shape in ((m, k), (vectors_per_round * m, k)):
            return matrices, vectors.astype(double(vectors))

    expected = "r × k × n with r × k, or k × n × r with k × r"
    if vectors_per_round == 2:
        expected += ", or twice as many vectors"
    raise InputError(f"the stack {A} does not fit the measurements {b}; expected {expected}")
