"""The tuned forms of the products in `matrix`, and the choice of a form for a method's input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array
from randcs.core.values import KERNELS, choice
from randcs.linalg.kernels import add_lines, add_nonzero_lines, copy_across, dot_few, dot_lines
from randcs.linalg.matrix import ByParts, Complex, Matrix, Operator
from randcs.linalg.threads import in_parts, is_one_part

_FEW = 16  # rows; from about here on, BLAS's copy of A pays for itself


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


def real_or_complex(
    A: Any, b: ArrayLike, kernels: str, *, operators: bool = False, channels: bool = False
) -> tuple[Matrix, Array]:
    """Check the input of a method that takes complex data.

    Args:
        A: the matrix, as the user gave it.
        b: the measurements.
        kernels: "tuned" or "textbook". The tuned products are for one vector.
        operators: whether a sparse matrix or a linear operator is admitted.
        channels: whether b may be a matrix with a vector in each column.

    Returns:
        A's products, and b, which is complex if A is.
    """
    matrix = as_matrix(A, kernels, operators=operators, complex_too=True)
    check = checks.vectors if channels else checks.vector
    b = check("b", b, matrix.shape[0], complex_too=True)
    if matrix.is_complex:
        return matrix, b.astype(np.complex128, copy=False)
    if b.ndim == 2 and isinstance(matrix, ColumnMajor | RowMajor):
        matrix = Matrix(matrix.data)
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
    """The real part of uᴴv, summed over the columns if there are several."""
    product = np.vdot(u, v) if u.dtype.kind == "c" or u.ndim == 2 else u.dot(v)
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
    if operators and checks.is_sparse_or_operator(A):
        return _without_a_dense_copy(A, complex_too)
    data = checks.dense_matrix(A, complex_too=complex_too)
    if data.dtype.kind == "c":
        return Complex(data)
    if kernels == "textbook":
        return Matrix(data)
    return ColumnMajor(data) if data.flags.f_contiguous else RowMajor(data)


def _without_a_dense_copy(A: Any, complex_too: bool) -> Matrix:
    from scipy.sparse.linalg import aslinearoperator

    checks.check_numbers("A", A.dtype, complex_too=complex_too)
    checks.check_matrix_shape(A.shape)
    if hasattr(A, "matvec"):
        return Operator(aslinearoperator(A))
    if A.dtype.kind == "c":
        return Complex(A.tocsc())
    return Matrix(A.tocsc().astype(np.float64, copy=False))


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
