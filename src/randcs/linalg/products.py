"""The products that every algorithm is written over, in their textbook and tuned forms.

Products are computed in the matrix's own precision, and returned in double precision. On complex
data Aᵀ is the conjugate transpose, and every product is a BLAS call.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array
from randcs.core.settings import KERNELS, choice
from randcs.linalg.kernels import add_lines, add_nonzero_lines, copy_across, dot_few, dot_lines
from randcs.linalg.threads import in_parts, is_one_part

_FEW = 16  # rows; from about here on, BLAS's copy of A pays for itself


class Matrix:
    """Textbook: each product is one BLAS call on the whole matrix (or the operator's own)."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self.shape: tuple[int, int] = data.shape
        self._dtype: Any = np.float32 if data.dtype == np.float32 else np.float64

    @property
    def precision(self) -> float:
        """The machine epsilon of its products."""
        single = self.data.dtype in (np.float32, np.complex64)
        return float(np.finfo(np.float32 if single else np.float64).eps)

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
        return Matrix(self.data[:, columns])


class ColumnMajor(Matrix):
    """Tuned: reads only the columns and rows that a nonzero multiplies; the rest add zeros."""

    def __init__(self, data: Array, columns: Array | None = None) -> None:
        super().__init__(data)
        self._lines = _read_only(data.T)
        self._columns = np.arange(data.shape[1]) if columns is None else columns
        self.shape = (data.shape[0], len(self._columns))
        self._rows: _RowCache | None = None

    def times(self, x: Array) -> Array:
        # Backwards: `correlate` left the last columns in the cache.
        if is_one_part(self.shape[0] * len(x)):
            return add_nonzero_lines(self._lines, self._columns, x).astype(np.float64, copy=False)
        used = _nonzero(x)[::-1]
        return _add(self._lines, self._columns[used], x[used])

    def correlate(self, r: Array) -> Array:
        return _dot(self._lines, self._columns, r)

    def correlate_sparse(self, r: Array) -> Array:
        used = _nonzero(r)
        if len(used) > len(r) * _RowCache.WORTHWHILE:
            return self.correlate(r)
        self._rows = self._rows or _RowCache(self._lines)
        return self._rows.combine(used, r[used])[self._columns]

    def correlate_at(self, r: Array, columns: Array) -> Array:
        return _dot(self._lines, self._columns[columns], r)

    def restrict(self, columns: Array) -> Matrix:
        return ColumnMajor(self.data, self._columns[columns])


class RowMajor(Matrix):
    """Tuned, where rows are contiguous. A few columns cost as much to read as all of them."""

    def correlate_sparse(self, r: Array) -> Array:
        used = _nonzero(r)
        return _add(_read_only(self.data), used, r[used])

    def restrict(self, columns: Array) -> Matrix:
        out = np.empty((len(columns), self.shape[0]), self.data.dtype)
        copy_across(_read_only(self.data), columns, out)
        return ColumnMajor(out.T)


class Operator(Matrix):
    """A matrix known only by its products. It is never made dense."""

    def restrict(self, columns: Array) -> Matrix:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import aslinearoperator

        m = len(columns)
        embed = csc_array((np.ones(m), (columns, np.arange(m))), shape=(self.shape[1], m))
        return Operator(self.data @ aslinearoperator(embed))


class Complex(Matrix):
    """A complex matrix or operator."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self._dtype = np.complex64 if data.dtype == np.complex64 else np.complex128

    def times(self, x: Array) -> Array:
        return np.asarray(self.data @ x.astype(self._dtype, copy=False), np.complex128)

    def correlate(self, r: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):  # conjugating r spares a copy of A
            product = self.data.T @ r.conj().astype(self._dtype, copy=False)
        return np.asarray(product, np.complex128).conj()


class ByParts(Matrix):
    """A real matrix on complex vectors. An operator might drop their imaginary parts."""

    def __init__(self, real: Matrix) -> None:
        super().__init__(real.data)
        self._real = real

    def times(self, x: Array) -> Array:
        return self._real.times(x.real.copy()) + 1j * self._real.times(x.imag.copy())

    def correlate(self, r: Array) -> Array:
        return self._real.correlate(r.real.copy()) + 1j * self._real.correlate(r.imag.copy())


def real_or_complex(
    A: Any, b: ArrayLike, kernels: str, *, operators: bool = False
) -> tuple[Matrix, Array]:
    """The checked A and b of a method that takes complex data. If A is complex, so is this b."""
    matrix = as_matrix(A, kernels, operators=operators, complex_too=True)
    b = checks.vector("b", b, matrix.shape[0], complex_too=True)
    if isinstance(matrix, Complex):
        return matrix, b.astype(np.complex128, copy=False)
    if b.dtype.kind == "c":
        return ByParts(matrix), b
    return matrix, b


def few_times(V: Array, A: Array) -> Array:
    """V @ A, where V is row-major and may have few rows."""
    if len(V) > _FEW or A.dtype.kind == "c" or not A.flags.f_contiguous or not is_one_part(A.size):
        return np.asarray(V @ A)
    out = np.empty((len(V), A.shape[1]), A.dtype)
    dot_few(np.ascontiguousarray(V), _read_only(A.T), out)
    return out


def inner(u: Array, v: Array) -> float:
    """The real part of uᴴv."""
    product = np.vdot(u, v) if u.dtype.kind == "c" else u.dot(v)
    return float(product.real)


def as_matrix(
    A: Any, kernels: str, *, operators: bool = False, complex_too: bool = False
) -> Matrix:
    """Check A, and choose its products.

    Args:
        A: the matrix, as the user gave it.
        kernels: "tuned" or "textbook".
        operators: whether a sparse matrix or a linear operator is admitted.
        complex_too: whether complex entries are admitted.

    Returns:
        The kind of `Matrix` that suits A's type and layout.

    Raises:
        InputError: if A is not a matrix that is admitted.
    """
    choice("kernels", kernels, KERNELS)
    if operators and (hasattr(A, "tocsc") or hasattr(A, "matvec")):
        from scipy.sparse.linalg import aslinearoperator

        checks.check_numbers("A", A.dtype, complex_too=complex_too)
        checks.check_matrix_shape(A.shape)
        if np.dtype(A.dtype).kind == "c":
            return Complex(aslinearoperator(A))
        if hasattr(A, "matvec"):
            return Operator(aslinearoperator(A))
        return Matrix(A.tocsc().astype(np.float64, copy=False))
    data = checks.dense_matrix(A, complex_too=complex_too)
    if data.dtype.kind == "c":
        return Complex(data)
    if kernels == "textbook":
        return Matrix(data)
    return ColumnMajor(data) if data.flags.f_contiguous else RowMajor(data)


class _RowCache:
    """Contiguous copies of the rows of a column-major matrix, each made when first used.

    The one-bit methods return to the same rows again and again: those nearest a change of sign.
    """

    WORTHWHILE = 0.25  # with a larger share of the rows, a plain pass does as well in less memory

    def __init__(self, lines: Array) -> None:
        self._lines = lines
        self._copies = np.empty(lines.shape[::-1], lines.dtype)  # untouched pages cost nothing
        self._slot = np.full(len(self._copies), -1)
        self._filled = 0

    def combine(self, rows: Array, weights: Array) -> Array:
        """weights @ A[rows]."""
        new = rows[self._slot[rows] < 0]
        if len(new):
            start = self._filled
            self._filled += len(new)
            copy_across(self._lines, new, self._copies[start : self._filled])
            self._slot[new] = np.arange(start, self._filled)
        return _add(_read_only(self._copies), self._slot[rows], weights)


def _nonzero(x: Array) -> Array:
    return (x != 0).nonzero()[0]  # type: ignore[no-any-return]


def _read_only(array: Array) -> Array:
    """One compiled kernel then serves writable and read-only input alike."""
    view = array.view()
    view.flags.writeable = False
    return view


def _dot(M: Array, lines: Array, v: Array) -> Array:
    """M[lines] @ v, on as many threads as pay."""
    v = v.astype(M.dtype, copy=False)
    out = np.empty(len(lines), M.dtype)
    entries = len(lines) * len(v)
    if is_one_part(entries):
        dot_lines(M, lines, v, out)
    else:
        in_parts(lambda i, j: dot_lines(M, lines[i:j], v, out[i:j]), len(lines), entries)
    return out.astype(np.float64, copy=False)


def _add(M: Array, lines: Array, weights: Array) -> Array:
    """weights @ M[lines], on as many threads as pay."""
    out = np.zeros(M.shape[1], M.dtype)
    entries = len(lines) * len(out)
    in_parts(lambda i, j: add_lines(M, lines, weights, out, i, j), len(out), entries)
    return out.astype(np.float64, copy=False)


def warm_up_products(dtype: str) -> None:
    """Compile every tuned kernel. A small trial run alone would not reach the row cache."""
    A = ColumnMajor(np.ones((64, 64), dtype, order="F"))
    unit = np.eye(64)[0]
    A.correlate(A.times(A.correlate_sparse(unit)))
