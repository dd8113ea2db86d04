"""The matrices that trials measure with. A kind is one function, which fills a k × n array.

Every kind has columns of norm about 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.digest import digest
from randcs.core.result import Array
from randcs.problem.draws import Draws
from randcs.problem.spec import Ensemble

Fill = Callable[[Array, Draws, int, Ensemble], None]

_CHUNK = 2**16  # entries: a transform is looked up so many at a time, in little extra memory


@dataclass(frozen=True)
class Kind:
    """`transform` says that its rows are some of an n × n matrix's."""

    fill: Fill
    transform: bool = False
    complex: bool = False


KINDS: dict[str, Kind] = {}
FIXED: dict[str, Array] = {}  # the matrices of files that this process holds, by digest


def hold(A: Array) -> str:
    """Keep a file's column-major matrix. Returns the digest of its numbers."""
    key = digest(f"{A.shape} {A.dtype}", A.T.data)
    FIXED[key] = A
    return key


def _kind(**traits: Any) -> Callable[[Fill], Fill]:
    def register(fill: Fill) -> Fill:
        KINDS[fill.__name__] = Kind(fill, **traits)
        return fill

    return register


@_kind()
def gaussian(A: Array, draws: Draws, stream: int, ensemble: Ensemble) -> None:
    draws.fill(A, stream, 1 / math.sqrt(len(A)))


@_kind()
def rademacher(A: Array, draws: Draws, stream: int, ensemble: Ensemble) -> None:
    """±1/√k: the signs of a Gaussian matrix."""
    draws.fill(A, stream)
    np.copysign(1 / math.sqrt(len(A)), A.real, out=A.real)
    if A.dtype.kind == "c":
        A.imag = 0


@_kind(transform=True)
def dct(A: Array, draws: Draws, stream: int, ensemble: Ensemble) -> None:
    """k rows of the orthonormal DCT-II, times √(n/k): cos(π·row·(2j + 1)/2n)·√(2/k)."""
    k, n = A.shape
    rows = draws.subset(k, n, stream)
    cosines = np.cos(np.pi * np.arange(4 * n) / (2 * n)) * math.sqrt(2 / k)
    _look_up(A, cosines, rows, 2 * np.arange(n) + 1)
    A[rows == 0] = 1 / math.sqrt(k)


@_kind(transform=True, complex=True)
def fourier(A: Array, draws: Draws, stream: int, ensemble: Ensemble) -> None:
    """k rows of the unitary DFT, times √(n/k): exp(−2πi·row·j/n)/√k."""
    k, n = A.shape
    roots = np.exp(-2j * np.pi * np.arange(n) / n) / math.sqrt(k)
    _look_up(A, roots, draws.subset(k, n, stream), np.arange(n))


@_kind()
def correlated(A: Array, draws: Draws, stream: int, ensemble: Ensemble) -> None:
    """Gaussian, with columns i and j correlated by ρ^|i − j|: a_j = ρ·a_(j−1) + √(1 − ρ²)·g_j."""
    gaussian(A, draws, stream, ensemble)
    rho, columns = ensemble.rho or 0.0, A.T
    columns[1:] *= math.sqrt(1 - rho**2)
    for j in range(1, len(columns)):
        columns[j] += rho * columns[j - 1]


def _look_up(A: Array, period: Array, rows: Array, columns: Array) -> None:
    """A[i, j] = period[rows[i]·columns[j]], going round."""
    step = max(1, _CHUNK // len(rows))
    for j in range(0, len(columns), step):
        A.T[j : j + step] = period[np.outer(columns[j : j + step], rows) % len(period)]
