"""Checks on the arrays a method is given. None of them reads the matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.core.settings import whole_number


def check_real(name: str, dtype: Any) -> None:
    if np.dtype(dtype).kind == "c":
        raise InputError(f"{name} is complex; these methods take real numbers only")
    if np.dtype(dtype).kind not in "biuf":
        raise InputError(f"{name} must hold numbers, not values of type {dtype}")


def check_matrix_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"A has shape {shape}; expected a matrix with a row per measurement")


def real_array(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged: its parts differ in length") from None
    check_real(name, array.dtype)
    return array


def dense_matrix(A: Any) -> Array:
    """A as a contiguous float32 or float64 array, copied only if it is not one already."""
    if hasattr(A, "toarray") or hasattr(A, "matvec"):
        raise InputError(
            f"A is a {type(A).__name__}; this method needs a dense array "
            "(gpsr, dws and fista take sparse matrices and operators)"
        )
    array = real_array("A", A)
    check_matrix_shape(array.shape)
    if array.dtype not in (np.float32, np.float64):
        array = array.astype(np.float64)
    return array if array.flags.forc else np.asfortranarray(array)


def vector(name: str, values: ArrayLike, k: int | None = None) -> Array:
    """A finite float64 copy, shape (k,), of a row, a column or a flat array."""
    array = real_array(name, values)
    if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape) or array.size == 0:
        raise InputError(
            f"{name} has shape {array.shape}; expected a row, a column or a flat array"
        )
    if k is not None and array.size != k:
        raise InputError(f"{name} has {array.size} entries but A has {k} rows; they must agree")
    if not np.isfinite(array).all():
        place = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"{name} holds NaN or infinity, first at index {place}")
    return array.astype(np.float64).ravel()


def finite(product: Array) -> Array:
    """Pass on a product with A, in which any NaN or infinity of the columns read must show."""
    if not np.isfinite(product).all():
        raise InputError("A holds NaN or infinity, or numbers so large that a product overflows")
    return product


def sparsity_within(sparsity: int, n: int) -> int:
    if whole_number("sparsity", sparsity) > n:
        raise InputError(f"sparsity={sparsity} exceeds the {n} columns of A")
    return int(sparsity)
