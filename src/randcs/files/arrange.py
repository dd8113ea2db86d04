"""Shaping loaded arrays into what a method takes."""

from typing import Any

import numpy as np

from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.files.load import Loaded
from randcs.problem.spec import paper_r0
from randcs.system.memory import check_fits


def one_matrix(A: Loaded, b: Loaded, *, dense: bool) -> tuple[Any, Array]:
    """A k × n matrix and k measurements. A sparse matrix stays sparse, unless `dense`."""
    if A.values.ndim != 2 or 0 in A.values.shape:
        raise InputError(f"the matrix {A} should have two dimensions, with a row per measurement")
    k, n = A.values.shape
    if b.values.size != max(b.values.shape, default=1):
        raise InputError(f"the measurements {b} should be one row or one column")
    if b.values.size != k:
        hint = "; the matrix seems to be transposed" if b.values.size == n else ""
        raise InputError(f"the matrix {A} has {k} rows, but {b} has {b.values.size} entries{hint}")
    matrix = A.values
    if hasattr(matrix, "toarray") and dense:
        check_fits(f"a dense copy of {A}, which this method needs,", 16 * k * n)
        matrix = matrix.toarray()
    if matrix.dtype not in (np.float32, np.complex64):
        matrix = matrix.astype(double(matrix), copy=False)
    return matrix, b.values.astype(double(b.values)).ravel()


def several_matrices(
    A: Loaded, b: Loaded, rounds: int | None, per_round: int
) -> tuple[Array, Array]:
    """Matrices, shape (m, k, n), and at least as many vectors, shape (per_round·r0, k).

    A stack is taken as it is. A tall matrix is cut into per_round·r0 blocks of rows, and rows
    left over are not used; r0 is `rounds`, or ⌈ln n⌉.
    """
    if A.values.ndim == 3:
        return _stack(A, b, per_round)
    matrix, vector = one_matrix(A, b, dense=True)
    blocks = per_round * (rounds or paper_r0(matrix.shape[1]))
    k = len(vector) // blocks
    if k == 0:
        raise InputError(
            f"the {len(vector)} rows of {A} cannot fill {blocks} blocks; give fewer --rounds"
        )
    return matrix[: blocks * k].reshape(blocks, k, -1), vector[: blocks * k].reshape(blocks, k)


def _stack(A: Loaded, b: Loaded, per_round: int) -> tuple[Array, Array]:
    """NumPy users stack along the first axis and MATLAB users along the last: see which fits."""
    stacks, fitting = (A.values, np.moveaxis(A.values, 2, 0)), []
    for order, stack in enumerate(stacks):
        m, k, _ = stack.shape
        own, other = (b.values.T, b.values) if order else (b.values, b.values.T)
        tables = [own, other] if b.values.ndim == 2 else []
        if b.values.size == max(b.values.shape, default=1) and b.values.size % k == 0:
            tables = [b.values.reshape(-1, k)]
        for rank, vectors in enumerate(tables):
            if vectors.shape[1] == k and len(vectors) in (m, per_round * m):
                fitting.append((rank, order, stack, vectors))
    if not fitting:
        raise InputError(
            f"the stack {A} does not fit the measurements {b}; expected r × k × n with r × k, "
            f"or k × n × r with k × r{', or twice as many vectors' * (per_round == 2)}"
        )
    *_, stack, vectors = min(fitting, key=lambda fit: fit[:2])
    return stack, vectors.astype(double(vectors))
