"""A user's problems and solvers, with operators, sparse matrices and many vectors."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from randcs import Result


def _pylops(A):
    import pylops

    return pylops.MatrixMult(A)


def _operator(A, transposed):
    """For flat, real vectors only."""
    return LinearOperator(A.shape, lambda x: x.real @ A.T, transposed, dtype=float)


FORMS = {
    "dense": np.asarray,
    "sparse": sparse.coo_matrix,
    "operator": lambda A: _operator(A, lambda r: r.real @ A),
    "pylops": _pylops,
    "no adjoint": lambda A: _operator(A, None),
    "wrong adjoint": lambda A: _operator(A, lambda r: 2 * r @ A),
    "raising": lambda A: _operator(A, lambda r: 1 / 0),
    "transposed": lambda A: sparse.csr_array(A.T),
    "nan": lambda A: sparse.csr_array(A * np.nan),
    "complex": lambda A: sparse.csr_array(A * 1j),
}


def make(rng, n, k, s, form="dense", L=1):
    A = rng.standard_normal((k, n)) / np.sqrt(k)
    z = np.zeros((n, L))
    z[:s] = rng.choice([-1, 1], (s, L))
    return FORMS[form](A), A @ z, z


def make_as_told(rng, n, k, s, channels, operator):
    return make(rng, n, k, s, "operator" if operator else "dense", channels)


def rows(rng, n, s, channels):
    return np.outer(np.arange(n) < s, np.arange(1, channels + 1))


def reports(A, b):
    facts = {
        "operator": isinstance(A, LinearOperator),
        "sparse": sparse.issparse(A),
        "columns": b.size / len(b),
    }
    return Result.from_x(A.T @ b, extras=facts)


def spoils(A, b):
    A.data[:] = 0
    return A.T @ b


def first_channel(A, b):
    return A.T @ b[:, 0]


def residual(x, A, b):
    return np.linalg.norm(A @ x - b)


def make_huge(rng, n, k, s):
    z = (np.arange(n) < s) * 1.0
    return sparse.eye_array(k, n), z[:k], z
