"""Shaping loaded arrays into what a method takes."""

from typing import Any

import numpy as np

from randcs.core.checks import double, is_sparse
from randcs.core.errors import InputError
from randcs.core.problem import paper_r0
from randcs.core.result import Array, has_channels
from randcs.core.system_memory import check_fits
from randcs.inputs.files.files_loaded import Loaded
from randcs.inputs.files.variable import COMPLEX_ITEMSIZE, is_vector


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
