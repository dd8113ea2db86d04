"""The input of the methods that take several matrices, checked as it arrives."""

from collections.abc import Iterable, Iterator, Sized
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.linalg.matrix import ByParts, Matrix
from randcs.linalg.products import as_matrix
from randcs.linalg.scale import column_energy


class Rounds:
    """Pairs (A, b), one at a time: no matrix is used once the next has been asked for.

    With `spare`, the second half of the measurement vectors comes without matrices.

    Attributes:
        k, n: the shape of every matrix.
        r0: the number of pairs.
        energy: the mean squared column norm, 1 at the paper's scale.
        spare_energies: ‖b‖² of each of the other r0 vectors, or of none.
    """

    def __init__(
        self,
        matrices: Iterable[Any],
        measurements: Iterable[ArrayLike],
        kernels: str,
        *,
        spare: bool = False,
    ) -> None:
        if len(getattr(matrices, "shape", ())) == 2:
            raise InputError("matrices is one matrix; give a list or a stack of shape (r0, k, n)")
        self._matrices = iter(matrices)
        self._kernels = kernels
        # An iterator may write each vector over the last.
        vectors = list(measurements if isinstance(measurements, Sized) else map(copy, measurements))
        if not vectors or (spare and len(vectors) % 2):
            wanted = "2·r0, an even number" if spare else "one per matrix"
            raise InputError(f"got {len(vectors)} measurement vectors; expected {wanted}")
        self.r0 = len(vectors) // 2 if spare else len(vectors)
        self._complex = False
        self._paired: list[Array] = []
        self.spare_energies: list[float] = []
        lengths = []
        for r, given in enumerate(vectors):
            b = checks.vector(f"measurements[{r}]", given, complex_too=True)
            self._complex |= b.dtype.kind == "c"
            lengths.append(len(b))
            if r < self.r0:
                self._paired.append(b)
            else:
                self.spare_energies.append(float(np.square(np.abs(b)).sum()))
        self._first = self._next(0)
        self.k, self.n = self._first.shape
        for r, length in enumerate(lengths):
            if length != self.k:
                raise InputError(
                    f"measurements[{r}] has {length} entries but the matrices have {self.k} rows"
                )
        self.energy = column_energy(self._first.data)
        if not spare and isinstance(matrices, Sized) and len(matrices) > self.r0:
            raise InputError(f"got more matrices than the {self.r0} measurement vectors")

    def __iter__(self) -> Iterator[tuple[Matrix, Array]]:
        for r, b in enumerate(self._paired):
            A = self._next(r) if r else self._first
            if A.shape != (self.k, self.n):
                raise InputError(
                    f"matrices[{r}] has shape {A.shape} but the first has {(self.k, self.n)}"
                )
            yield A, b

    def _next(self, r: int) -> Matrix:
        A = next(self._matrices, None)
        if A is None:
            raise InputError(f"got {r} matrices; these measurements need {self.r0}")
        matrix = as_matrix(A, self._kernels, operators=True, complex_too=True)
        if matrix.is_complex:
            self._complex = True
            return matrix
        return ByParts(matrix) if self._complex else matrix
