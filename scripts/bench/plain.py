"""The greedy methods and basis pursuit as anyone would write them. The tests use them too."""

import numpy as np
from scipy.optimize import linprog

from randcs.core.result import Array

TOL, MAX_ITER = 1e-5, 500


def adjoint(A: Array) -> Array:
    return A.T.conj() if np.iscomplexobj(A) else A.T


def top(v: Array, count: int) -> Array:
    return np.argsort(-np.abs(v))[:count]


def keep(v: Array, count: int) -> Array:
    out, S = np.zeros_like(v), top(v, count)
    out[S] = v[S]
    return out


def fit(A: Array, b: Array, S: Array) -> Array:
    x = np.zeros(A.shape[1], b.dtype)
    x[S] = np.linalg.lstsq(A[:, S], b)[0]
    return x


def solved(r: Array, b: Array) -> bool:
    return bool(np.linalg.norm(r) <= TOL * np.linalg.norm(b))


def cosamp(A: Array, b: Array, s: int, max_iter: int = MAX_ITER) -> Array:
    At = adjoint(A)
    x, r = np.zeros(A.shape[1], b.dtype), b
    for _ in range(max_iter):
        x = keep(fit(A, b, np.union1d(np.flatnonzero(x), top(At @ r, 2 * s))), s)
        r = b - A @ x
        if solved(r, b):
            break
    return x


def sp(A: Array, b: Array, s: int, max_iter: int = MAX_ITER) -> Array:
    At = adjoint(A)
    x = fit(A, b, top(At @ b, s))
    r = b - A @ x
    for _ in range(max_iter):
        if solved(r, b):
            break
        wider = fit(A, b, np.union1d(np.flatnonzero(x), top(At @ r, s)))
        new = fit(A, b, top(wider, s))
        new_r = b - A @ new
        if np.linalg.norm(new_r) >= np.linalg.norm(r):
            break
        x, r = new, new_r
    return x


def niht(A: Array, b: Array, s: int, max_iter: int = MAX_ITER) -> Array:
    At = adjoint(A)
    x, r = np.zeros(A.shape[1], b.dtype), b
    for _ in range(max_iter):
        g = At @ r
        S = np.flatnonzero(x) if x.any() else np.sort(top(g, s))
        mu = (np.linalg.norm(g[S]) / np.linalg.norm(A[:, S] @ g[S])) ** 2
        new = keep(x + mu * g, s)
        while not np.array_equal(np.flatnonzero(new), S):
            if mu <= 0.99 * (np.linalg.norm(new - x) / np.linalg.norm(A @ (new - x))) ** 2:
                break
            mu /= 2
            new = keep(x + mu * g, s)
        x = new
        r = b - A @ x
        if solved(r, b):
            break
    return x


def highs(A: Array, b: Array, method: str = "highs") -> Array:
    """Basis pursuit as a linear program in x's positive and negative parts."""
    n = A.shape[1]
    parts = linprog(np.ones(2 * n), A_eq=np.hstack([A, -A]), b_eq=b, method=method).x
    return np.asarray(parts[:n] - parts[n:])
