"""One trial's signal, matrices and measurements."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from randcs.core.result import Array
from randcs.problem.buffer import MatrixBuffer
from randcs.problem.draws import Draws
from randcs.problem.gaussian import combine_columns
from randcs.problem.matrices import FIXED, KINDS
from randcs.problem.own import ProblemError, drawn_by
from randcs.problem.signals import draw_signal
from randcs.problem.spec import Ensemble, Problem, is_function

_GAUSSIAN = Ensemble()


class Instance:
    """The draws of one trial, which depend on the problem and the trial's number alone.

    Problems that differ only in k, the matrix or the noise share their signal, and those that
    differ only in the signal's law or the noise share their matrices and their unit noise, so
    comparisons across them are paired. Round r's matrix has stream 2r, and its noise 2r + 1.
    """

    def __init__(
        self,
        problem: Problem,
        trial: int,
        dtype: str = "float64",
        buffer: MatrixBuffer | None = None,
    ) -> None:
        self._buffer = buffer or MatrixBuffer()
        p = self.problem = problem
        self._dtype = np.dtype(dtype)
        self._double = np.complex128 if self._dtype.kind == "c" else np.float64
        # Whether Az can be had from the support's columns alone: the others meet zeros.
        self._by_columns = p.matrix == _GAUSSIAN and self._dtype.kind == "f"
        self._draws = Draws.of("matrices", p.seed, p.n, p.s, p.k, trial)
        self._clean: dict[int, Array] = {}
        self.z = self._signal(Draws.of("signal", p.seed, p.n, p.s, trial))
        self.support = self.z.nonzero()[0]

    def matrix(self, r: int = 0, *, writable: bool = True, freshly_written: bool = True) -> Array:
        """Round r's column-major matrix. The keywords are those of `MatrixBuffer.lend`."""
        identity = (self._draws, r, self.problem.matrix, self._dtype)
        shape = (self.problem.k, self.problem.n)
        draw = partial(self._draw_matrix, r=r)
        A = self._buffer.lend(
            identity, shape, self._dtype, draw, writable=writable, freshly_written=freshly_written
        )
        if not self._by_columns and r not in self._clean:
            self._clean[r] = A[:, self.support].astype(self._double) @ self.z[self.support]
        return A

    def stream(self, rounds: int) -> Iterator[Array]:
        """The matrices of so many `rounds`, in one array: each is drawn over the one before."""
        A = self.matrix(0)
        yield A
        for r in range(1, rounds):
            self._draw_matrix(A, r)
            yield A

    def _draw_matrix(self, A: Array, r: int) -> None:
        ensemble = self.problem.matrix
        if ensemble.digest:
            A[:] = FIXED[ensemble.digest]
        elif is_function(ensemble.name):
            arguments = (self._draws.generator(2 * r), *A.shape)
            A[:] = drawn_by("matrix", ensemble.name, arguments, A.shape, A.dtype)
        else:
            KINDS[ensemble.name].fill(A, self._draws, 2 * r, ensemble)

    def generator(self) -> np.random.Generator:
        """For a method that draws random numbers of its own."""
        return Draws.of("method", self._draws.key).generator(0)

    def pair(self, *, writable: bool = True) -> tuple[Array, Array]:
        """The first matrix, drawn once and as late as can be, and its measurements."""
        if self._by_columns:
            b = self.measurements(0)
            return self.matrix(0, writable=writable), b
        return self.matrix(0, writable=writable), self.measurements(0)

    def measurements(self, r: int) -> Array:
        """Round r's b = Az + w."""
        Az, sigma, noise = self._noiseless(r), self.sigma(r), self.problem.noise
        if is_function(noise):
            arguments = self._draws.generator(2 * r + 1), Az.copy(), sigma
            return drawn_by("noise", noise, arguments, Az.shape, self._dtype).astype(self._dtype)
        w = sigma * self._draws.normal(len(Az), 2 * r + 1, self._double)
        return np.asarray((Az + w).astype(self._dtype, copy=False))

    def sigma(self, r: int = 0) -> float:
        """The standard deviation of each measurement's noise in round r."""
        p = self.problem
        if p.snr_db is not None:
            return float(
                np.linalg.norm(self._noiseless(r)) / math.sqrt(p.k) * 10 ** (-p.snr_db / 20)
            )
        return (p.sigma_w or 0.0) / (1 if p.noise == "plain" else math.sqrt(p.k))

    def _noiseless(self, r: int) -> Array:
        if r not in self._clean and self._by_columns:
            k, weights = self.problem.k, self.z[self.support] / math.sqrt(self.problem.k)
            self._clean[r] = combine_columns(k, self._draws.key, 2 * r, self.support, weights)
        elif r not in self._clean:
            self.matrix(r, writable=False, freshly_written=False)
        return self._clean[r]

    def _signal(self, draws: Draws) -> Array:
        n, s, signal = self.problem.n, self.problem.s, self.problem.signal
        if not is_function(signal.name):
            return draw_signal(signal, n, s, draws, self._double)
        z = drawn_by("signal", signal.name, (draws.generator(0), n, s), (n,), self._dtype)
        if not z.any():
            raise ProblemError(
                f"signal={signal.name} returned only zeros; there is nothing to find"
            )
        return z.astype(self._double)
