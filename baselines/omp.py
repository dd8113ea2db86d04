"""Orthogonal matching pursuit, by scikit-learn."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array, Result

# scikit-learn stops at a correlation under √ε. With ‖b‖ = 1/this, that is about 8ε·‖b‖.
_LIFT = {"float32": 2.0**-8, "float64": 2.0**-23}


def omp(A: ArrayLike, b: ArrayLike, sparsity: int) -> Result:
    """Add the column most correlated with the residual and refit, `sparsity` times.

    scikit-learn assumes unit columns, and its stop test is absolute, so the columns and b are
    normalised and the answer is scaled back. It reads all of A for every atom: `omp_batched`
    finds the same atoms sooner. Both stop early once b is explained.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        sparsity: the most atoms to pick. No more than k are picked.

    Returns:
        A `Result` whose `iterations` counts the atoms.
    """
    from sklearn import config_context
    from sklearn.linear_model import orthogonal_mp, orthogonal_mp_gram

    A, b, s = omp_problem(A, b, sparsity)
    k, n = A.shape
    size = float(np.linalg.norm(b))
    scale = inverse_norms(A).astype(A.dtype)
    if size == 0:
        return Result.from_x(np.zeros(n), 0)
    size *= _LIFT[A.dtype.name]
    unit = (b / size).astype(A.dtype)
    with warnings.catch_warnings(), config_context(assume_finite=True):
        warnings.filterwarnings("ignore", "Orthogonal matching pursuit ended prematurely")
        if k > n:  # where scikit-learn's own estimator turns to the Gram matrix
            gram = A.T @ A
            gram *= scale
            gram *= scale[:, None]
            c = unit @ A * scale
            x = orthogonal_mp_gram(gram.T, c, n_nonzero_coefs=s, copy_Gram=False)
        else:
            columns = np.multiply(A, scale, order="F")
            x = orthogonal_mp(columns, unit, n_nonzero_coefs=s, copy_X=False)
    x = np.reshape(x, n).astype(np.float64) * scale * size
    return Result.from_x(x, int(np.count_nonzero(x)))


def omp_problem(
    A: ArrayLike, b: ArrayLike, sparsity: int, *, complex_too: bool = False, channels: bool = False
) -> tuple[Array, Array, int]:
    """The checked inputs. No more than k atoms can be independent."""
    A = checks.dense_matrix(A, complex_too=complex_too)
    k, n = A.shape
    check = checks.vectors if channels else checks.vector
    b = check("b", b, k, complex_too=complex_too)
    if b.dtype.kind == "c":
        A = A.astype(np.promote_types(A.dtype, np.complex64), copy=False)
    return A, b, min(checks.sparsity_within(sparsity, n), k)


def inverse_norms(A: Array) -> Array:
    """1/‖a_j‖ for each column, and 0 for a zero column, which is then never picked."""
    with np.errstate(over="ignore", invalid="ignore"):
        if A.flags.f_contiguous or A.dtype.kind == "c":
            squares = np.vecdot(A.T, A.T).real
        else:
            squares = np.einsum("ij,ij->j", A, A)
    norms = np.sqrt(checks.finite(squares), dtype=np.float64)
    inverse: Array = np.divide(1, norms, out=np.zeros_like(norms), where=norms > 0)
    return inverse
