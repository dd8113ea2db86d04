"""Checks on the arrays a method is given. None of them reads the matrix."""

from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.core.settings import whole_number


def check_numbers(name: str, dtype: Any, *, complex_too: bool = False) -> None:
    if np.dtype(dtype).kind == "c" and not complex_too:
        raise InputError(f"{name} is complex; this method takes real numbers only")
    if np.dtype(dtype).kind not in "biufc":
        raise InputError(f"{name} must hold numbers, not values of type {dtype}")


def check_matrix_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"A has shape {shape}; expected a matrix with a row per measurement")


def number_array(name: str, values: ArrayLike, *, complex_too: bool = False) -> Array:
    check_unmasked(name, values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged: its parts differ in length") from None
    if array.dtype == object:  # as from a table with columns of several types
        kinds = {*map(type, array.flat)}
        if all(issubclass(kind, Number | np.bool_) for kind in kinds):
            imaginary = any(issubclass(kind, complex | np.complexfloating) for kind in kinds)
            array = array.astype(complex if imaginary else float)
    check_numbers(name, array.dtype, complex_too=complex_too)
    return array


def check_unmasked(name: str, values: Any) -> None:
    parts = values if isinstance(values, list | tuple) else [values]
    if type(values) is not np.ndarray and any(map(np.ma.is_masked, parts)):
        raise InputError(f"{name} has masked entries; fill them in, or leave out their rows")


def dense_matrix(A: Any, *, complex_too: bool = False) -> Array:
    """A as a contiguous array of single or double precision, copied only if need be."""
    if hasattr(A, "toarray") or hasattr(A, "matvec"):
        raise InputError(
            f"A is a {type(A).__name__}; this method needs a dense array "
            "(gpsr, dws and fista take sparse matrices and operators)"
        )
    array = number_array("A", A, complex_too=complex_too)
    check_matrix_shape(array.shape)
    if array.dtype not in (np.float32, np.float64, np.complex64, np.complex128):
        array = array.astype(double(array))
    return array if array.flags.forc else np.asfortranarray(array)


def vector(
    name: str, values: ArrayLike, k: int | None = None, *, complex_too: bool = False
) -> Array:
    """A finite double-precision copy, shape (k,), of a row, a column or a flat array."""
    array = number_array(name, values, complex_too=complex_too)
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape) or array.size == 0:
        raise InputError(
            f"{name} has shape {array.shape}; expected a row, a column or a flat array"
        )
    if k is not None and array.size != k:
        raise InputError(f"{name} has {array.size} entries but A has {k} rows; they must agree")
    if not np.isfinite(array).all():
        place = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"{name} holds NaN or infinity, first at index {place}")
    return array.astype(double(array)).ravel()


def double(*arrays: Any) -> type[np.inexact[Any]]:
    """The double-precision type that loses no imaginary part of any of these."""
    return np.complex128 if any(array.dtype.kind == "c" for array in arrays) else np.float64


def finite(product: Array) -> Array:
    """Pass on a product with A, in which any NaN or infinity of the columns read must show."""
    if not np.isfinite(product).all():
        raise InputError("A holds NaN or infinity, or numbers so large that a product overflows")
    return product


def sparsity_within(sparsity: int, n: int) -> int:
    if whole_number("sparsity", sparsity) > n:
        raise InputError(f"sparsity={sparsity} exceeds the {n} columns of A")
    return int(sparsity)
