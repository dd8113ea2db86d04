"""Some rows of the DCT or of the DFT, as operators that take n·log n steps and n numbers.

Each is scaled by √(n/k), so that its columns have a mean squared norm of 1.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from randcs.core.result import Array


class _SomeRows(LinearOperator):  # type: ignore[misc]
    """Some rows of a unitary transform.

    Args:
        rows: their numbers, which are distinct.
        n: the length of the transform.
        dtype: the type that its entries would have. Products are promoted as a matrix's are.
    """

    column_energy = 1.0  # which `scale.column_energy` would otherwise spend a product to find
    _forward: Callable[..., Array]
    _inverse: Callable[..., Array]

    def __init__(self, rows: Array, n: int, dtype: Any) -> None:
        super().__init__(np.dtype(dtype), (len(rows), n))
        self._rows = rows
        self._scale = math.sqrt(n / len(rows))

    def _matmat(self, x: Array) -> Array:
        x = np.asarray(x, np.result_type(x.dtype, self.dtype))
        whole = type(self)._forward(x, axis=0, norm="ortho")
        kept: Array = whole[self._rows]
        kept *= self._scale
        return kept

    def _rmatmat(self, r: Array) -> Array:
        whole = np.zeros((self.shape[1], *r.shape[1:]), np.result_type(r.dtype, self.dtype))
        whole[self._rows] = self._scale * r
        inverse = type(self)._inverse
        return inverse(whole, axis=0, norm="ortho", overwrite_x=True)

    _matvec = _matmat
    _rmatvec = _rmatmat


class PartialDCT(_SomeRows):
    """Some rows of the orthonormal DCT-II."""

    _forward = fft.dct
    _inverse = fft.idct


class PartialFourier(_SomeRows):
    """Some rows of the unitary DFT."""

    _forward = fft.fft
    _inverse = fft.ifft
