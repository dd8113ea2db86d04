"""Orthogonal matching pursuit on columns of the Gram matrix, computed in batches."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from randcs.baselines.omp import inverse_norms, omp_problem
from randcs.core.result import Array, Callback, Result
from randcs.core.settings import check_settings
from randcs.linalg.gram import GramColumns
from randcs.linalg.thresholds import largest

_ROUNDINGS = 8  # a correlation of fewer machine epsilons is no part of b


def omp_batched(
    A: ArrayLike, b: ArrayLike, sparsity: int, *, callback: Callback | None = None
) -> Result:
    """The atoms of `omp`, in the same order, from a few matrix-matrix products.

    With unit columns, and q_t the t-th atom made orthonormal to those before it, the correlations
    c = Aᵀr fall by (q_t·b)·Aᵀq_t at each step. Aᵀq_t follows from the atom's Gram column by a
    Cholesky update. A missing Gram column is computed together with those of the next likeliest
    atoms; a wrong guess costs time, never the answer.

    On complex data c and P hold the conjugates, rᴴA and q_tᴴA, which need no conjugate of A.

    Args:
        A: the k × n matrix, dense, real or complex.
        b: the k measurements.
        sparsity: the most atoms to pick. No more than k are picked.
        callback: is called with x after each atom, and must not keep or change it.

    Returns:
        A `Result` whose `iterations` counts the atoms.
    """
    check_settings(callback=callback)
    A, b, s = omp_problem(A, b, sparsity, complex_too=True)
    n = A.shape[1]
    eps = float(np.finfo(A.dtype).eps)
    scale = inverse_norms(A)
    size = float(np.linalg.norm(b)) or 1.0
    c = (b.conj() / size).astype(A.dtype) @ A * scale
    P, gains = np.empty((s, n), c.dtype), np.empty(s, c.dtype)  # row t: Aᵀq_t, and q_t·b
    atoms: list[int] = []
    gram = GramColumns(A, scale)
    for t in range(s):
        j = int(np.abs(c).argmax())
        if abs(c[j]) < _ROUNDINGS * eps or j in atoms:
            break
        if j not in gram.known:
            gram.compute(_likeliest(c, gram.known, s, s - t))
        p = gram.take(j, P[:t])
        pivot = p[j].real
        if pivot <= eps:  # the atom lies in the span of the others
            break
        P[t], gains[t] = p / math.sqrt(pivot), c[j] / math.sqrt(pivot)
        c -= gains[t] * P[t]
        atoms.append(j)
        if callback is not None:
            callback(_fit(P, gains, atoms) * scale * size)
    return Result.from_x(_fit(P, gains, atoms) * scale * size, len(atoms))


def _fit(P: Array, gains: Array, atoms: list[int]) -> Array:
    """The least-squares fit by the atoms, whose columns of P are their Gram matrix's factor."""
    from scipy.linalg import solve_triangular

    t = len(atoms)
    x = np.zeros(P.shape[1], P.dtype)
    if atoms:
        x[atoms] = solve_triangular(P[:t, atoms], gains[:t].conj(), check_finite=False)
    return x


def _likeliest(c: Array, known: Collection[int], s: int, left: int) -> Array:
    """Most of the atoms still unaccounted for. Among few, the later guesses are too often wrong."""
    rank = np.abs(c)
    rank[list(known)] = 0
    unknown = s - len(known)
    if unknown > 24:
        return largest(rank, int(0.9 * unknown))
    whole_tiles = (left + 3) // 4 * 4  # the product works on four rows at a time
    return largest(rank, min(12, whole_tiles))
