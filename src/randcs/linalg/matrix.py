"""The products that every algorithm is written over, in their textbook forms.

Products are computed in the matrix's own precision, and returned in double precision. On complex
data Aᵀ is the conjugate transpose. `times` and `correlate` here take one vector, or a matrix with
a vector in each column.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from randcs.core.result import Array


class Matrix:
    """A real matrix, dense or sparse. Each product is one library call on the whole of it."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self.shape: tuple[int, int] = data.shape
        self._dtype: Any = np.float32 if data.dtype == np.float32 else np.float64

    @property
    def precision(self) -> float:
        """The machine epsilon of its products."""
        single = self.data.dtype in (np.float32, np.complex64)
        return float(np.finfo(np.float32 if single else np.float64).eps)

    @property
    def is_complex(self) -> bool:
        """Whether its entries are."""
        return bool(self.data.dtype.kind == "c")

    def times(self, x: Array) -> Array:
        """Ax."""
        return np.asarray(self.data @ x.astype(self._dtype, copy=False), np.float64)

    def correlate(self, r: Array) -> Array:
        """Aᵀr."""
        with np.errstate(invalid="ignore", over="ignore"):  # `checks.finite` names the cause
            return np.asarray(self.data.T @ r.astype(self._dtype, copy=False), np.float64)

    def correlate_sparse(self, r: Array) -> Array:
        """Aᵀr, in a loop where r is mostly zero."""
        return self.correlate(r)

    def correlate_at(self, r: Array, columns: Array) -> Array:
        """(Aᵀr)[columns], for sorted, distinct columns."""
        return self.correlate(r)[columns]

    def restrict(self, columns: Array) -> "Matrix":
        """A[:, columns], for many products. The columns are sorted and distinct."""
        return type(self)(self.data[:, columns])


class Complex(Matrix):
    """A complex matrix, dense or sparse."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self._dtype = np.complex64 if data.dtype == np.complex64 else np.complex128

    def times(self, x: Array) -> Array:
        return np.asarray(self.data @ x.astype(self._dtype, copy=False), np.complex128)

    def correlate(self, r: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):  # conjugating r spares a copy of A
            product = self.data.T @ r.conj().astype(self._dtype, copy=False)
        return np.asarray(product, np.complex128).conj()


class Operator(Matrix):
    """A `LinearOperator`, real or complex: known only by its products, and never made dense."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self._double: Any = np.float64
        if self.is_complex:
            self._double = np.complex128
            self._dtype = np.complex64 if data.dtype == np.complex64 else np.complex128

    def times(self, x: Array) -> Array:
        return self._apply(self.data.matvec, x)

    def correlate(self, r: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            return self._apply(self.data.rmatvec, r)

    def restrict(self, columns: Array) -> Matrix:
        return _SomeColumns(self, columns)

    def _apply(self, product: Callable[[Array], Array], vectors: Array) -> Array:
        # One flat vector at a time. SciPy's `matmat` would hand over columns of shape (n, 1), and
        # a transform along the last axis would then be wrong without a word.
        if vectors.ndim == 2:
            return np.column_stack([self._apply(product, vector) for vector in vectors.T])
        return np.asarray(product(np.ascontiguousarray(vectors, self._dtype)), self._double)


class _SomeColumns(Matrix):
    """A[:, columns] of an operator. Each product costs as much as one with the whole."""

    def __init__(self, whole: Matrix, columns: Array) -> None:
        super().__init__(whole.data)
        self.shape = (whole.shape[0], len(columns))
        self._whole = whole
        self._columns = columns

    def times(self, x: Array) -> Array:
        padded = np.zeros((self._whole.shape[1], *x.shape[1:]), x.dtype)
        padded[self._columns] = x
        return self._whole.times(padded)

    def correlate(self, r: Array) -> Array:
        return self._whole.correlate_at(r, self._columns)

    def restrict(self, columns: Array) -> Matrix:
        return self._whole.restrict(self._columns[columns])


class ByParts(Matrix):
    """A real matrix on complex vectors. An operator might drop their imaginary parts."""

    def __init__(self, real: Matrix) -> None:
        super().__init__(real.data)
        self.shape = real.shape
        self._real = real

    def times(self, x: Array) -> Array:
        return self._real.times(x.real.copy()) + 1j * self._real.times(x.imag.copy())

    def correlate(self, r: Array) -> Array:
        return self._real.correlate(r.real.copy()) + 1j * self._real.correlate(r.imag.copy())

    def restrict(self, columns: Array) -> Matrix:
        return ByParts(self._real.restrict(columns))
