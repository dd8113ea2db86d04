"""Checks on the arrays that a method is given.

They run on every method's clock, so none of them reads the entries of a matrix of numbers: one
pass over A can cost as much as an iteration. A NaN in A shows in a product that the method needs
anyway, and `finite` looks for it there.

Each check raises `InputError`, whose message calls the array by the `name` that it was given.
Complex numbers are refused unless `complex_too` is set.
"""

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.errors import InputError
from randcs.core.result import Array, as_numpy, has_channels
from randcs.core.values import whole_number

NUMBER_KINDS = "biufc"  # NumPy's letters for bool, int, unsigned, float and complex
_BLAS_TYPES = (np.float32, np.float64, np.complex64, np.complex128)


def check_numbers(name: str, dtype: Any, *, complex_too: bool = False) -> None:
    """Refuse a `dtype` that is not one of real numbers, or of complex ones if `complex_too`."""
    kind = np.dtype(dtype).kind
    if kind == "c" and not complex_too:
        raise InputError(f"{name} is complex; this method takes real numbers only")
    if kind not in NUMBER_KINDS:
        raise InputError(f"{name} must hold numbers, not values of type {dtype}")


def check_matrix_shape(shape: tuple[int, ...]) -> None:
    """Refuse a `shape` of A that is empty, or has other than two axes."""
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"A has shape {shape}; expected a matrix with a row per measurement")


def check_unmasked(name: str, values: Any) -> None:
    """Refuse `values` with masked entries, since `np.asarray` would drop the mask in silence."""
    if type(values) is np.ndarray:  # not `isinstance`: a masked array is a subclass
        return
    parts = values if isinstance(values, list | tuple) else [values]
    if any(map(np.ma.is_masked, parts)):
        raise InputError(f"{name} has masked entries; fill them in, or leave out their rows")


def number_array(name: str, values: ArrayLike, *, complex_too: bool = False) -> Array:
    """Return `values` as an array of numbers, of any shape. An array of numbers is not copied."""
    check_unmasked(name, values)
    try:
        array = np.asarray(as_numpy(values))
    except ValueError:
        raise InputError(f"{name} is ragged: its parts differ in length") from None
    if array.dtype == object:  # as from a table with columns of several types
        array = _objects_as_numbers(array)
    check_numbers(name, array.dtype, complex_too=complex_too)
    return array


def _objects_as_numbers(array: Array) -> Array:
    """An array of objects in double precision if they are all numbers, or else as it is."""
    types = set(map(type, array.flat))
    if not all(issubclass(each, Number | np.bool_) for each in types):
        return array
    if any(issubclass(each, complex | np.complexfloating) for each in types):
        return array.astype(complex)
    return array.astype(float)


def is_sparse(A: Any) -> bool:
    """Return whether `A` is a SciPy sparse matrix, without the time that importing SciPy takes."""
    return hasattr(A, "tocsc")


def is_sparse_or_operator(A: Any) -> bool:
    """Return whether `A` is a sparse matrix or a linear operator."""
    return is_sparse(A) or hasattr(A, "matvec")


def dense_matrix(A: Any, *, complex_too: bool = False) -> Array:
    """Return `A` as a contiguous matrix of single or double precision, copied only if need be."""
    if is_sparse_or_operator(A):
        raise InputError(
            f"A is a {type(A).__name__}; this method needs a dense array "
            "(gpsr, fista and htp are among those that take sparse matrices and operators)"
        )
    array = number_array("A", A, complex_too=complex_too)
    check_matrix_shape(array.shape)
    if array.dtype not in _BLAS_TYPES:
        array = array.astype(double(array))
    is_contiguous = array.flags.forc  # in Fortran's order or in C's
    return array if is_contiguous else np.asfortranarray(array)


def vector(
    name: str, values: ArrayLike, k: int | None = None, *, complex_too: bool = False
) -> Array:
    """Make a flat, finite, double-precision copy of a vector.

    Args:
        name: what an error calls it, such as "b".
        values: a row, a column or a flat array.
        k: the number of A's rows, if it must have that many entries.
        complex_too: whether complex numbers will do.

    Returns:
        A new array with one axis, which the caller may write to.
    """
    array = number_array(name, values, complex_too=complex_too)
    is_vector = array.ndim < 2 or (array.ndim == 2 and 1 in array.shape)
    if not is_vector or array.size == 0:
        raise InputError(
            f"{name} has shape {array.shape}; expected a row, a column or a flat array"
        )
    if k is not None and array.size != k:
        raise InputError(f"{name} has {array.size} entries but A has {k} rows; they must agree")
    if not np.isfinite(array).all():
        place = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"{name} holds NaN or infinity, first at index {place}")
    return array.astype(double(array)).ravel()


def vectors(name: str, values: ArrayLike, k: int, *, complex_too: bool = False) -> Array:
    """As `vector`, but `values` may also be a matrix of `k` rows, with a vector in each column."""
    array = number_array(name, values, complex_too=complex_too)
    if not has_channels(array):
        return vector(name, array, k, complex_too=complex_too)
    if len(array) != k:
        hint = "; it seems to be transposed" if array.shape[1] == k else ""
        raise InputError(f"{name} has {len(array)} rows but A has {k}; they must agree{hint}")
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        raise InputError(f"{name} holds NaN or infinity, first in row {row}, column {column}")
    return array.astype(double(array), order="C")


def double(*arrays: Any) -> type[np.inexact[Any]]:
    """Return the double-precision type that loses no imaginary part of any of the `arrays`."""
    for array in arrays:
        if array.dtype.kind == "c":
            return np.complex128
    return np.float64


def finite(product: Array) -> Array:
    """Return a `product` with A, unless it shows a NaN or an infinity in the columns read."""
    if not np.isfinite(product).all():
        raise InputError("A holds NaN or infinity, or numbers so large that a product overflows")
    return product


def indices_below(name: str, values: ArrayLike, n: int) -> Array:
    """Return the distinct `values` in order, if they are whole numbers from 0 to `n` − 1."""
    indices = np.unique(values)
    if len(indices) and (indices.dtype.kind not in "iu" or indices[0] < 0 or indices[-1] >= n):
        raise InputError(f"{name} must hold whole numbers from 0 to {n - 1}")
    return indices.astype(int, copy=False)


def sparsity_within(sparsity: int, n: int) -> int:
    """Return `sparsity` as an int, if it is a whole number from 1 to A's `n` columns."""
    count = whole_number("sparsity", sparsity)
    if count > n:
        raise InputError(f"sparsity={sparsity} exceeds the {n} columns of A")
    return count
