"""One trial's signal, matrices and measurements."""

import hashlib
import math
import threading

import numpy as np

from randcs.core.result import Array
from randcs.problem.gaussian import combine_columns, draw_columns
from randcs.problem.signals import draw_signal
from randcs.problem.spec import Problem

_NOISE = np.zeros(1, np.int64)  # the one column of a noise stream


class Instance:
    """The draws of one trial, which depend on the problem and the trial's number alone.

    Problems that differ only in k or the noise share their signal, and those that differ only in
    the signal's law or the noise share their matrices, so comparisons across them are paired.
    """

    def __init__(self, problem: Problem, trial: int, dtype: str = "float64") -> None:
        p = self.problem = problem
        self._dtype = np.dtype(dtype)
        self._key = _key("matrices", p.seed, p.n, p.s, p.k, trial)
        self.z = draw_signal(p.signal, p.n, p.s, _key("signal", p.seed, p.n, p.s, trial))
        self.support = np.flatnonzero(self.z)

    def matrix(self, r: int, *, reuse: bool = False) -> Array:
        """Round r's column-major matrix. With `reuse`, it replaces the last one drawn so."""
        k, n = self.problem.k, self.problem.n
        A = self.last_matrix if reuse else np.empty((k, n), self._dtype, order="F")
        draw_columns(A, self._key, 2 * r, 1 / math.sqrt(k))
        return A

    @property
    def last_matrix(self) -> Array:
        """What the last `matrix(r, reuse=True)` returned, in its present state."""
        k, n = self.problem.k, self.problem.n
        return _BUFFER.take(k * n, self._dtype).reshape((k, n), order="F")

    def measurements(self, r: int) -> Array:
        """Round r's b = Az + w. Only the support's columns are drawn: the others meet zeros."""
        p, root_k = self.problem, math.sqrt(self.problem.k)
        sd = p.sigma_w / root_k if p.noise == "scaled" else p.sigma_w
        Az = combine_columns(p.k, self._key, 2 * r, self.support, self.z[self.support] / root_k)
        w = combine_columns(p.k, self._key, 2 * r + 1, _NOISE, np.array([sd]))
        return (Az + w).astype(self._dtype, copy=False)


class _Buffer(threading.local):
    """Memory for one matrix, kept between trials: fresh pages cost more than drawing into them."""

    def __init__(self) -> None:
        self._bytes = np.empty(0, np.uint8)

    def take(self, count: int, dtype: np.dtype[np.generic]) -> Array:
        size = count * dtype.itemsize
        if size > len(self._bytes):
            self._bytes = np.empty(size, np.uint8)  # the old pages go before these are touched
        return self._bytes[:size].view(dtype)


_BUFFER = _Buffer()


def _key(*parts: object) -> int:
    text = " ".join(map(str, parts))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")
