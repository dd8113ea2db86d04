"""Columns of a Gram matrix, for a Cholesky factorisation that picks its pivots as it goes."""

import numpy as np

from randcs.core.checks import double
from randcs.core.result import Array
from randcs.linalg.products import few_times

_BLOCK = 64  # rows of the factor


class GramColumns:
    """Chosen columns of DAᵀAD, where D is the diagonal matrix of `scale`; if complex, its rows."""

    def __init__(self, A: Array, scale: Array) -> None:
        self.known: set[int] = set()
        self._A = A
        self._scale = scale
        self._waiting: dict[int, Array] = {}
        self._P = np.empty((0, len(scale)))  # the rows of the factor already taken out of them

    def compute(self, batch: Array) -> None:
        """Get the columns numbered in `batch` from one matrix-matrix product."""
        atoms = self._A.T[batch].conj()
        atoms *= self._scale[batch, None]
        columns = few_times(atoms, self._A).astype(double(atoms), copy=False)
        columns *= self._scale
        if len(self._P):
            columns -= self._P[:, batch].T.conj() @ self._P
        self._waiting |= zip(batch.tolist(), columns, strict=True)
        self.known.update(batch.tolist())

    def take(self, j: int, P: Array) -> Array:
        """Column j of DAᵀAD − PᵀP, where P is the factor so far, with a row per pivot.

        The sum over P's rows is the same if whole blocks of them are taken out of all the waiting
        columns at once, and that way P is read once per block and not once per pivot.
        """
        recent = P[len(self._P) :]
        column: Array = self._waiting.pop(j) - recent[:, j].conj() @ recent
        if len(recent) == _BLOCK:
            parts = recent[:, list(self._waiting)].T.conj() @ recent
            for waiting, part in zip(self._waiting.values(), parts, strict=True):
                waiting -= part
            self._P = P
        return column
