"""The matrices that trials measure with. Every kind has columns of norm about 1.

A kind is a function of (A, draws, stream) and its parameters. It fills the column-major k × n array
A, from that one stream of the draws alone.
"""

import math
from typing import Any

import numpy as np

from randcs.core.digest import digest
from randcs.core.problem import Term
from randcs.core.result import Array
from randcs.trial.problem.draws import Draws
from randcs.trial.problem.kinds import Kinds, Parameter

_CHUNK = 2**16  # entries: a transform is looked up so many at a time, in little extra memory

MATRICES = Kinds()
FIXED: dict[str, Array] = {}  # the matrices of files that this process holds, by digest


def hold(A: Array) -> str:
    """Keep a file's column-major matrix `A` in `FIXED`, and return the digest of its numbers."""
    key = digest(f"{A.shape} {A.dtype}", A.T.data)
    FIXED[key] = A
    return key


def fast_transform(kind: str, shape: tuple[int, int], dtype: Any, draws: Draws, stream: int) -> Any:
    """The operator whose entries, of this `shape` and `dtype`, the `kind` would draw."""
    from randcs.linalg import transforms  # which imports SciPy

    k, n = shape
    return getattr(transforms, str(MATRICES[kind].transform))(draws.subset(k, n, stream), n, dtype)


@MATRICES.add(words="Gaussian", complex_words="complex {}", has_l1_theory=True)
def gaussian(A: Array, draws: Draws, stream: int) -> None:
    """N(0, 1/k) entries."""
    draws.fill(A, stream, 1 / math.sqrt(len(A)))


@MATRICES.add(words="Rademacher", has_l1_theory=True)
def rademacher(A: Array, draws: Draws, stream: int) -> None:
    """±1/√k: the signs of a Gaussian matrix."""
    draws.fill(A, stream)
    np.copysign(1 / math.sqrt(len(A)), A.real, out=A.real)
    if A.dtype.kind == "c":
        A.imag = 0


@MATRICES.add(words="partial DCT", transform="PartialDCT", has_l1_theory=True)
def dct(A: Array, draws: Draws, stream: int) -> None:
    """k rows of the orthonormal DCT-II, times √(n/k): cos(π·row·(2j + 1)/2n)·√(2/k)."""
    k, n = A.shape
    rows = draws.subset(k, n, stream)
    cosines = np.cos(np.pi * np.arange(4 * n) / (2 * n)) * math.sqrt(2 / k)
    _look_up(A, cosines, rows, 2 * np.arange(n) + 1)
    A[rows == 0] = 1 / math.sqrt(k)


@MATRICES.add(words="partial Fourier", transform="PartialFourier", complex=True, has_l1_theory=True)
def fourier(A: Array, draws: Draws, stream: int) -> None:
    """k rows of the unitary DFT, times √(n/k): exp(−2πi·row·j/n)/√k."""
    k, n = A.shape
    roots = np.exp(-2j * np.pi * np.arange(n) / n) / math.sqrt(k)
    _look_up(A, roots, draws.subset(k, n, stream), np.arange(n))


@MATRICES.add(
    words="correlated Gaussian",
    rho=Parameter(
        0.5,
        lambda rho: abs(rho) < 1,
        "between −1 and 1",
        Term("Correlation", r"\rho", scale="linear"),
    ),
)
def correlated(A: Array, draws: Draws, stream: int, rho: float) -> None:
    """Gaussian, with columns i and j correlated by ρ^|i − j|: a_j = ρ·a_(j−1) + √(1 − ρ²)·g_j."""
    gaussian(A, draws, stream)
    columns = A.T
    columns[1:] *= math.sqrt(1 - rho**2)
    for j in range(1, len(columns)):
        columns[j] += rho * columns[j - 1]


@MATRICES.add(
    words="ill-conditioned",
    kappa=Parameter(
        10, lambda kappa: kappa >= 1, "of at least 1", Term("Condition number", r"\kappa")
    ),
    spare_matrices=6,
)
def conditioned(A: Array, draws: Draws, stream: int, kappa: float) -> None:
    """U·diag(σ)·Vᴴ with random U and V. σ falls in a geometric series by κ in all, and Σσ² = n."""
    k, n = A.shape
    rank = min(k, n)
    normals = np.empty((k + n, rank), np.result_type(A.dtype, np.float64), order="F")
    draws.fill(normals, stream)
    U = _uniformly_orthonormal(normals[:k])
    V = _uniformly_orthonormal(normals[k:])
    sigma = np.geomspace(1, 1 / kappa, rank)
    sigma *= math.sqrt(n) / np.linalg.norm(sigma)
    A[:] = (U * sigma) @ V.conj().T


@MATRICES.add(
    words="oversampled DCT",
    F=Parameter(10, lambda F: F > 0, "above 0", Term("Oversampling factor", "F")),
    spare_matrices=1,
)
def coherent(A: Array, draws: Draws, stream: int, F: float) -> None:
    """An oversampled DCT: column j = 1, ..., n is cos(2π·w·j/F)·√(2/k), with w uniform in [0, 1]^k.

    The larger F is, the more a column is like its neighbours.
    """
    k, n = A.shape
    w = draws.uniform(k, stream)
    angles = np.outer(np.arange(1, n + 1), 2 * np.pi * w / F)
    np.cos(angles, out=angles)
    np.multiply(angles.T, math.sqrt(2 / k), out=A)


def _uniformly_orthonormal(normals: Array) -> Array:
    """Gaussian columns made orthonormal. LAPACK's own choice of their signs would bias them."""
    Q, R = np.linalg.qr(normals)
    Q *= np.sign(R.diagonal())
    return Q


def _look_up(A: Array, period: Array, rows: Array, columns: Array) -> None:
    """A[i, j] = period[rows[i]·columns[j]], going round."""
    step = max(1, _CHUNK // len(rows))
    for j in range(0, len(columns), step):
        A.T[j : j + step] = period[np.outer(columns[j : j + step], rows) % len(period)]
