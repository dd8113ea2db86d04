"""Orthogonal matching pursuit on columns of the Gram matrix, computed in batches."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from randcs.baselines.omp import inverse_norms, omp_problem
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings
from randcs.linalg.gram import GramColumns
from randcs.linalg.thresholds import largest, magnitudes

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

    With L channels it is simultaneous OMP (Tropp, Gilbert and Strauss 2006): c has a row for each
    channel, and the next atom is the one whose L correlations have the largest Euclidean norm.

    Args:
        A: the k × n matrix, dense, real or complex.
        b: the k measurements, or a k × L matrix of L channels.
        sparsity: the most atoms to pick. No more than k are picked.
        callback: is called with x after each atom, and must not keep or change it.

    Returns:
        A `Result` whose `iterations` counts the atoms.
    """
    check_settings(callback=callback)
    A, b, s = omp_problem(A, b, sparsity, complex_too=True, channels=True)
    n = A.shape[1]
    eps = float(np.finfo(A.dtype).eps)
    scale = inverse_norms(A)
    size = float(np.linalg.norm(b)) or 1.0
    c = (b.T.conj() / size).astype(A.dtype) @ A * scale
    P = np.empty((s, n), c.dtype)  # row t: Aᵀq_t
    gains = np.empty((s, *b.shape[1:]), c.dtype)  # row t: q_t·b
    atoms: list[int] = []
    gram = GramColumns(A, scale)
    for t in range(s):
        rank = magnitudes(c.T)
        j = int(rank.argmax())
        if rank[j] < _ROUNDINGS * eps or j in atoms:
            break
        if j not in gram.known:
            gram.compute(_likeliest(rank, gram.known, s, s - t))
        p = gram.take(j, P[:t])
        pivot = p[j].real
        if pivot <= eps:  # the atom lies in the span of the others
            break
        P[t] = p / math.sqrt(pivot)
        gains[t] = c.T[j] / math.sqrt(pivot)
        c -= gains[t, ..., None] * P[t]
        atoms.append(j)
        if callback is not None:
            callback(_fit(P, gains, atoms, scale) * size)
    return Result.from_x(_fit(P, gains, atoms, scale) * size, len(atoms))


def _fit(P: Array, gains: Array, atoms: list[int], scale: Array) -> Array:
    """The least-squares fit by the atoms, whose columns of P are their Gram matrix's factor."""
    from scipy.linalg import solve_triangular

    t = len(atoms)
    x = np.zeros((P.shape[1], *gains.shape[1:]), P.dtype)
    if atoms:
        of_unit_columns = solve_triangular(P[:t, atoms], gains[:t].conj(), check_finite=False)
        x[atoms] = (of_unit_columns.T * scale[atoms]).T
    return x


def _likeliest(rank: Array, known: Collection[int], s: int, left: int) -> Array:
    """Most of the atoms still unaccounted for. Among few, the later guesses are too often wrong."""
    rank[list(known)] = 0
    unknown = s - len(known)
    if unknown > 24:
        return largest(rank, int(0.9 * unknown))
    whole_tiles = (left + 3) // 4 * 4  # the product works on four rows at a time
    return largest(rank, min(12, whole_tiles))
