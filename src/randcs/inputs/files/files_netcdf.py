"""What NetCDF's conventions mean by an HDF5 dataset. Other programs follow them too.

Numbers may be packed into small integers, as value = stored * scale_factor + add_offset. Attributes
also say which stored numbers mark a missing one. A matrix with holes has no solution to report, so
those are refused, as NaN is.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from randcs.core.checks import double
from randcs.core.errors import InputError

NAMESAKE_PREFIX = "_nc4_non_coord_"  # before the name of a variable that a dimension has too

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def is_bare_dimension(item: Any) -> bool:
    """Say whether an `item` only stands for a dimension, such as x or y. It reads as zeros."""
    return _text(item, "NAME").startswith(_BARE_DIMENSION)


def is_axis(item: Any) -> bool:
    """Say whether an `item` holds the coordinates along other arrays' axes."""
    return _text(item, "CLASS") == "DIMENSION_SCALE"


def unpacked(origin: str, stored: Any, dataset: Any) -> Any:
    """Give the values that a dataset's numbers stand for.

    Args:
        origin: what messages call it.
        stored: its numbers.
        dataset: the dataset, for its attributes.

    Returns:
        The values, which are `stored` itself if no attribute says otherwise.

    Raises:
        InputError: an entry is marked as missing, or the packing is not by single numbers.
    """
    for attribute, marks in _marks_of_missing(dataset):
        _refuse_any(origin, np.isin(stored, marks), f"its {attribute} marks")
    stored = _with_stated_sign(stored, dataset)

    values = stored
    if "scale_factor" in dataset.attrs or "add_offset" in dataset.attrs:
        values = stored.astype(double(stored))
        values *= _packing(origin, dataset, "scale_factor", default=1)
        values += _packing(origin, dataset, "add_offset", default=0)

    for attribute in ("valid_min", "valid_max", "valid_range"):
        bounds = _with_stated_sign(_numbers(dataset, attribute), dataset)
        # The bounds are on the stored numbers, unless they are fractions beside packed integers.
        is_on_values = bounds.dtype.kind == "f" and stored.dtype.kind != "f"
        bounded = values if is_on_values else stored
        if bounds.size and attribute != "valid_max":
            _refuse_any(origin, bounded < bounds[0], f"is below its {attribute}")
        if bounds.size and attribute != "valid_min":
            _refuse_any(origin, bounded > bounds[-1], f"is above its {attribute}")
    return values


def _marks_of_missing(dataset: Any) -> Iterator[tuple[str, Any]]:
    for attribute in ("_FillValue", "missing_value"):
        marks = _numbers(dataset, attribute)
        if marks.size:
            yield attribute, marks
    # Where nothing was written, NetCDF leaves a fill value that no attribute states.
    default = _DEFAULT_FILLS.get(dataset.dtype.str[1:])
    if default is not None and dataset.fillvalue == default:
        yield "fill value", dataset.fillvalue


def _refuse_any(origin: str, is_missing: Any, why: str) -> None:
    if is_missing.any():
        first = np.unravel_index(is_missing.argmax(), is_missing.shape)
        place = ", ".join(str(index + 1) for index in first)
        raise InputError(
            f"{origin} has a missing value, one that {why}, first at ({place}), counting from 1; "
            "fill it in, or leave out its row"
        )


def _with_stated_sign(numbers: Any, dataset: Any) -> Any:
    """Classic NetCDF had no unsigned integers, so an attribute says that these are."""
    if numbers.dtype.kind == "i" and _text(dataset, "_Unsigned").lower() == "true":
        return numbers.view(numbers.dtype.str.replace("i", "u"))
    return numbers


def _packing(origin: str, dataset: Any, attribute: str, default: float) -> float:
    if attribute not in dataset.attrs:
        return default
    numbers = np.ravel(dataset.attrs[attribute])
    if numbers.size != 1 or numbers.dtype.kind not in "iuf":
        raise InputError(f"{origin}: its {attribute} is not one number; save the array unpacked")
    return float(numbers[0])


def _numbers(dataset: Any, attribute: str) -> Any:
    """Those of an attribute, flat. There are none if it is absent, or is text."""
    numbers = np.ravel(dataset.attrs.get(attribute, []))
    if numbers.dtype.kind not in "iuf":
        return np.empty(0)
    if dataset.dtype.kind == "f":  # 1e20 as a double is not 1e20 in single precision
        with np.errstate(over="ignore"):
            return numbers.astype(dataset.dtype)
    return numbers


def _text(item: Any, attribute: str) -> str:
    value = item.attrs.get(attribute, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
