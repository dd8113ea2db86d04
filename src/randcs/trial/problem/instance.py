"""One trial's signal, matrices and measurements."""

import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from randcs.core.checks import is_sparse
from randcs.core.problem import Problem
from randcs.core.result import Array, support_of
from randcs.linalg.kernels import add_lines
from randcs.trial.problem.draws import Draws
from randcs.trial.problem.gaussian import combine_columns
from randcs.trial.problem.matrices import FIXED, MATRICES, fast_transform
from randcs.trial.problem.noises import NOISES, UNSCALED
from randcs.trial.problem.own_functions import OwnFunctions, parameters_taken
from randcs.trial.problem.signals import SIGNALS
from randcs.trial.problem.workspace import Made, Workspace


class Instance:
    """The draws of one trial, which depend on the problem and the trial's number alone.

    The random streams follow from the seed, n, s and the trial, and all but the signal's from k as
    well. So problems that differ only in a kind, a parameter or the noise level share them, and
    comparisons across those are paired. Round r's matrix has stream 2r, and its noise 2r + 1. A
    fixed matrix has draws of its own, which follow from the seed, n and k.

    Args:
        problem: what to draw.
        trial: its number, or the name of an `example`.
        dtype: the type of the matrices and the measurements.
        workspace: what is kept from other trials. Without one, nothing is.
        on: an instance of the same problem, whose matrix it shares.

    Attributes:
        z: the signal, in double precision: a vector, or a matrix with a column for each channel.
        support: the indices of its nonzeros, or of its nonzero rows.
        is_dense: whether its matrices are arrays, and not operators or sparse.
        info: what a `problem` function returned beside A, b and z.

    Raises:
        ProblemError: from here or from any method, if a function of the user's fails.
    """

    def __init__(
        self,
        problem: Problem,
        trial: int | str,
        dtype: str = "float64",
        workspace: Workspace | None = None,
        on: "Instance | None" = None,
    ) -> None:
        self.problem = problem
        self.trial = trial
        self.workspace = workspace or Workspace()
        self._on = on
        self._dtype = np.dtype(dtype)
        self._double = np.complex128 if self._dtype.kind == "c" else np.float64
        self._draws = Draws.of("matrices", problem.seed, problem.n, problem.s, problem.k, trial)
        self._Az: dict[int, Array] = {}  # by round
        self._shares_its_matrix = not problem.function and (bool(on) or problem.has_one_matrix)
        # Any column of a real Gaussian matrix can be drawn alone, and Az needs only the support's.
        self._by_columns = problem.matrix == "gaussian" and self._dtype.kind == "f"

        self._made = self._made_by_the_user() if problem.function else None
        self.z = self._signal(Draws.of("signal", problem.seed, problem.n, problem.s, trial))
        self.support = support_of(self.z)
        self.is_dense = isinstance(self._made.A, np.ndarray) if self._made else not problem.operator
        self.info: dict[str, Any] = self._made.info if self._made else {}

    @cached_property
    def matrix_identity(self) -> str:
        """Equal for two instances only if they have the same first matrix."""
        problem = self.problem
        if self._made:
            return self._made.digest or repr((problem, self.trial))
        kind = (problem.matrix_digest or problem.matrix, parameters_taken(problem, "matrix"))
        return repr((kind, self._draws_of_matrices.key, self._dtype.name, problem.operator))

    def example(self, number: int) -> "Instance":
        """A signal and noise that no trial has, on the same matrix: something to train on."""
        workspace = replace(self.workspace, watching=nullcontext, made={})  # it is part of a set-up
        return Instance(self.problem, f"example {number}", self._dtype.name, workspace, on=self)

    def matrix(self, r: int = 0, *, writable: bool = True, freshly_written: bool = True) -> Any:
        """Round `r`'s A: a column-major array, if it `is_dense`.

        The keywords are those of `MatrixBuffer.lend`.
        """
        if not self.is_dense:
            return self._not_dense(r, writable)
        problem = self.problem
        # A `problem` function may make its matrix from any setting.
        source = problem if self._made else (problem.matrix, problem.matrix_digest, problem.values)
        A = self.workspace.buffer.lend(
            identity=(
                source,
                self._draws if self._made else self._draws_of_matrices,
                r,
                self._dtype,
            ),
            shape=(problem.k, problem.n),
            dtype=self._dtype,
            draw=partial(self._fill, r=r),
            writable=writable,
            freshly_written=freshly_written,
        )
        is_Az_known = self._by_columns or self._shares_its_matrix or r in self._Az
        if not is_Az_known:  # now, before anybody writes to it
            self._Az[r] = self._times_z(A)
        return A

    def stream(self, rounds: int) -> Iterator[Any]:
        """The matrices of so many `rounds`, in one array: each is drawn over the one before."""
        A = self.matrix(0)
        yield A
        for r in range(1, rounds):
            if self.is_dense:
                self._fill(A, r)
            else:
                A = self.matrix(r)
            yield A

    def pair(self, *, writable: bool = True) -> tuple[Any, Array]:
        """The first matrix, drawn once and as late as can be, and its measurements."""
        if self._by_columns or self._shares_its_matrix:
            b = self.measurements(0)
            return self.matrix(0, writable=writable), b
        A = self.matrix(0, writable=writable)
        return A, self.measurements(0)

    def measurements(self, r: int = 0) -> Array:
        """Round `r`'s b = Az + w, as a new array."""
        if self._made:
            return self._made.b.astype(self._dtype)
        Az = self._noiseless(r)
        stream = 2 * r + 1
        if "noise" in self.problem.functions:
            b = self._own.noise(self._draws.generator(stream), Az, self.sigma(r))
        else:
            arguments = (Az, self.sigma(r), self._draws, stream)
            b = NOISES[str(self.problem.noise)].draw(arguments, self.problem.values)
        return b.astype(self._dtype)

    def sigma(self, r: int = 0) -> float:
        """The standard deviation of each measurement's noise in round `r`."""
        problem = self.problem
        if self._made:  # how its function scales the noise is not known, so it is measured
            w = self._made.b - self._noiseless(r)
            return float(np.linalg.norm(w)) / math.sqrt(w.size)
        if problem.snr_db is not None:
            Az = self._noiseless(r)
            signal_level = np.linalg.norm(Az) / math.sqrt(Az.size)
            return float(signal_level * 10 ** (-problem.snr_db / 20))
        if problem.noise in UNSCALED:
            return problem.sigma_w or 0.0
        return (problem.sigma_w or 0.0) / math.sqrt(problem.k)

    def generator(self) -> np.random.Generator:
        """A new generator, for a method that draws random numbers of its own."""
        return Draws.of("method", self._draws.key).generator(0)

    @cached_property
    def _own(self) -> OwnFunctions:
        number = self.trial if isinstance(self.trial, int) else None
        return OwnFunctions(self.problem, number, self._dtype, self.workspace)

    @cached_property
    def _draws_of_matrices(self) -> Draws:
        problem = self.problem
        if problem.has_one_matrix:
            return Draws.of("fixed matrix", problem.seed, problem.n, problem.k)
        return self._on._draws_of_matrices if self._on else self._draws

    @cached_property
    def _shared_matrix(self) -> Any:
        """The first matrix, which is never lent: nobody can write to it."""
        problem = self.problem
        if not self.is_dense:
            return self._not_dense(0, writable=False)
        kept = self.workspace.fixed
        if self.matrix_identity not in kept:
            kept.clear()
            if problem.matrix_digest:
                A = FIXED[problem.matrix_digest].astype(self._dtype, copy=False)
            else:
                A = np.empty((problem.k, problem.n), self._dtype, order="F")
                self._draw_matrix(A, 0)
            kept[self.matrix_identity] = A
        return kept[self.matrix_identity]

    def _made_by_the_user(self) -> Made:
        # A parameter that only a solver takes makes no other problem.
        taken = tuple(parameters_taken(self.problem, "problem").items())
        identity = (replace(self.problem, parameters=taken), self._draws, self._dtype)
        kept = self.workspace.made
        if identity not in kept:
            kept.clear()  # first, so that two are never held at once
            kept[identity] = self._own.whole(self._draws.generator(0))
        made = kept[identity]
        first = self._on._made if self._on else None
        if first and made.digest and made.digest == first.digest:  # a batch is to hold one A
            made.A = first.A
        return made

    def _signal(self, draws: Draws) -> Array:
        if self._made:
            return self._made.z.astype(self._double)
        if "signal" in self.problem.functions:
            return self._own.signal(draws.generator(0)).astype(self._double)
        z = np.zeros(self.problem.shape_of_z, self._double)
        SIGNALS[str(self.problem.signal)].draw((z, draws, self.problem.s), self.problem.values)
        return z

    def _not_dense(self, r: int, writable: bool) -> Any:
        problem = self.problem
        if not self._made:
            shape = (problem.k, problem.n)
            return fast_transform(
                str(problem.matrix), shape, self._dtype, self._draws_of_matrices, 2 * r
            )
        A = self._made.A
        return A.copy() if writable and is_sparse(A) else A

    def _fill(self, A: Array, r: int) -> None:
        if self._made:
            A[:] = self._made.A
        elif self._shares_its_matrix:
            A[:] = (self._on or self)._shared_matrix
        else:
            self._draw_matrix(A, r)

    def _draw_matrix(self, A: Array, r: int) -> None:
        problem, draws = self.problem, self._draws_of_matrices
        stream = 2 * r
        if "matrix" in problem.functions:
            A[:] = self._own.matrix(draws.generator(stream))
        else:
            MATRICES[str(problem.matrix)].draw((A, draws, stream), problem.values)

    def _noiseless(self, r: int) -> Array:
        if r in self._Az:
            return self._Az[r]
        if self._shares_its_matrix:
            self._Az[r] = self._times_z((self._on or self)._shared_matrix)
        elif self._by_columns:
            self._Az[r] = self._from_the_supports_columns(r)
        elif self.is_dense:
            self.matrix(r, writable=False, freshly_written=False)  # which notes Az
        else:  # one round's alone: at a million unknowns, RAND's 28 would be much of its memory
            self._Az = {r: self._times_z(self.matrix(r, writable=False))}
        return self._Az[r]

    def _times_z(self, A: Any) -> Array:
        if not self.is_dense:
            return np.array(A @ self.z)
        if self.problem.fixed_matrix and A.dtype == self.z.dtype == float and self.z.ndim == 1:
            Az = np.zeros(len(A))  # without a copy of the columns, which takes longer than the sum
            add_lines(A.T, self.support, self.z[self.support], Az, 0, len(Az))
            return Az
        return np.asarray(
            A[:, self.support].astype(self._double, copy=False) @ self.z[self.support]
        )

    def _from_the_supports_columns(self, r: int) -> Array:
        k = self.problem.k
        weights = self.z[self.support] / math.sqrt(k)
        combine = partial(combine_columns, k, self._draws.key, 2 * r, self.support)
        if weights.ndim == 1:
            return combine(weights)
        return np.column_stack([combine(channel.copy()) for channel in weights.T])
