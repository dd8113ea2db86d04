"""HDF5 files: plain ones, NetCDF-4's, and MATLAB's of version 7.3.

MATLAB marks its arrays with attributes. It stores them column by column, so that HDF5 sees their
axes reversed. A sparse matrix is a group in compressed-column form: `data` has the values, `ir`
their rows, and `jc` where each column starts.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from randcs.core.checks import NUMBER_KINDS, double
from randcs.core.errors import InputError
from randcs.inputs.files.matlab import NUMERIC_CLASSES
from randcs.inputs.files.opened import FROM_OCTAVE, Opened, refusal
from randcs.inputs.files.variable import Contents, Load, Variable

# --- Every name in an HDF5 file, with what it stands for.
#
# h5py's `visititems` gives each object once and passes over soft links, so an array would lack the
# very name that its author gave it. Links are followed here, but never out of the file: it is read
# as a stream, from which HDF5 would take the other file's bytes too, and so give the wrong array.

_MOST_HOPS = 16  # HDF5's own limit on a chain of soft links
_MOST_NAMES_OF_A_GROUP = 8  # groups that link to each other have more paths than could be listed

_WAY_OUT = "give that file, or copy the array into this one"


class OutOfReach(Exception):
    """What a name stands for cannot be read. The text goes on from the name, and says why."""


def walk(root: Any, enters: Callable[[str, Any], bool]) -> Iterator[tuple[str, Any]]:
    """Go through a file, level by level.

    Args:
        root: the open file.
        enters: says of a group's path and the group whether to go into it.

    Yields:
        Each path, with its dataset or its group, or else an `OutOfReach`.
    """
    import h5py

    times_entered: Counter[Any] = Counter()
    waiting = deque([("", [root["/"]])])  # a group's path, and the groups from the root to it
    while waiting:
        prefix, lineage = waiting.popleft()
        for name in lineage[-1]:
            path = f"{prefix}{name}"
            try:
                item = _follow(lineage[-1], name, _MOST_HOPS)
                _check_sources(item)
            except OutOfReach as reason:
                yield path, reason
                continue
            yield path, item

            is_a_new_group = isinstance(item, h5py.Group) and item not in lineage
            if is_a_new_group and enters(path, item):
                times_entered[item.id] += 1
                if times_entered[item.id] <= _MOST_NAMES_OF_A_GROUP:
                    waiting.append((f"{path}/", [*lineage, item]))


def _follow(group: Any, name: str, hops_left: int) -> Any:
    """Step by step, since any part of a soft link's path may be a link to another file."""
    import h5py

    link = group.get(name, getlink=True) if isinstance(group, h5py.Group) else None
    if link is None:
        raise OutOfReach(f"is a link to {name}, which is not there; mend the link")
    if isinstance(link, h5py.ExternalLink):
        raise OutOfReach(f"is a link to {link.path!r} in {link.filename!r}; {_WAY_OUT}")
    if not isinstance(link, h5py.SoftLink):
        return group[name]
    if not hops_left:
        raise OutOfReach("is a link that leads round in a loop; mend the link")

    item = group["/"] if link.path.startswith("/") else group
    for part in link.path.split("/"):
        if part not in ("", "."):
            item = _follow(item, part, hops_left - 1)
    return item


def _check_sources(item: Any) -> None:
    """A virtual dataset is made of others. HDF5 puts zeros for one that it cannot find."""
    if not getattr(item, "is_virtual", False):
        return
    for source in item.virtual_sources():
        if source.file_name != ".":  # which stands for this file
            raise OutOfReach(f"takes its numbers from {source.file_name!r}; {_WAY_OUT}")
        if source.dset_name not in item.file:
            raise OutOfReach(f"takes its numbers from {source.dset_name}, which is not there")


# --- What NetCDF's conventions mean by an HDF5 dataset. Other programs follow them too.
#
# Numbers may be packed into small integers, as value = stored * scale_factor + add_offset.
# Attributes also say which stored numbers mark a missing one. A matrix with holes has no solution
# to report, so those are refused, as NaN is.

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


def _is_bare_dimension(item: Any) -> bool:
    """Say whether an `item` only stands for a dimension, such as x or y. It reads as zeros."""
    return _text(item, "NAME").startswith(_BARE_DIMENSION)


def _is_axis(item: Any) -> bool:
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
        bounds = _with_stated_sign(_attribute_numbers(dataset, attribute), dataset)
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
        marks = _attribute_numbers(dataset, attribute)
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


def _attribute_numbers(dataset: Any, attribute: str) -> Any:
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


# --- The arrays of a file.


def hdf5_contents(file: Opened) -> Contents:
    """List the arrays in an HDF5 `file`. Those in a group are named as a struct's: `group.A`."""
    top_level = []
    second_choice = []
    others = []
    out_of_reach = {}
    first_names: dict[Any, str] = {}
    with _open_root(file) as root:
        for path, item in walk(root, _may_hold_arrays):
            name = path.replace("/", ".").replace(NAMESAKE_PREFIX, "")
            if isinstance(item, OutOfReach):
                out_of_reach[name] = str(item)
                continue
            _check_not_foreign(file, item)
            if _is_bare_dimension(item):
                continue
            variable = _variable(name, item, partial(_load, file, path))
            if variable is None:
                if hasattr(item, "dtype"):  # a group has none, and is not worth listing
                    others.append(f"{path} ({_matlab_class(item) or item.dtype})")
                continue
            variable = replace(variable, stored_as=first_names.setdefault(item.id, name))
            if "/" in path or _is_axis(item):
                second_choice.append(variable)
            else:
                top_level.append(variable)
    return Contents(top_level, lambda: second_choice, tuple(others), out_of_reach)


@contextmanager
def _open_root(file: Opened) -> Iterator[Any]:
    try:
        import h5py
    except (ImportError, ValueError) as error:  # the second, if it was built for another NumPy
        raise InputError(
            f"{file} needs h5py, which does not import ({error}); run: pip install -U h5py"
        ) from None

    try:
        with file.stream() as stream, h5py.File(stream) as root:
            yield root
    except OSError as error:
        if "truncated file" not in str(error):
            raise
        raise file.cut_short(file.suffix or "HDF5", "it is shorter than it says") from None


def _check_not_foreign(file: Opened, item: Any) -> None:
    """Refuse the files of two programs whose arrays would load, but come out wrong."""
    if "OCTAVE_NEW_FORMAT" in item.attrs:  # its axes are reversed, with no word of it
        raise refusal(file, "in Octave's HDF5 format", FROM_OCTAVE)
    if "pandas_type" in item.attrs:  # its columns are regrouped by type
        raise refusal(file, "a pandas store", "save the table with to_parquet")


def _may_hold_arrays(path: str, group: Any) -> bool:
    """MATLAB keeps its cells in a group such as #refs#, and a sparse matrix's parts in its own."""
    return not path.startswith("#") and not _is_matlab_sparse(group)


def _is_matlab_sparse(item: Any) -> bool:
    return "MATLAB_sparse" in item.attrs


def _matlab_class(item: Any) -> str:
    """As in "double" or "char", or "" if MATLAB did not write it."""
    name = item.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _variable(name: str, item: Any, load: Load) -> Variable | None:
    """The `item` as a variable, or None if it is no array of numbers."""
    matlab_class = _matlab_class(item)
    if matlab_class and matlab_class not in NUMERIC_CLASSES:  # its text is stored as numbers too
        return None
    if "MATLAB_empty" in item.attrs:  # what is stored is its shape
        return None

    if _is_matlab_sparse(item):
        entries = int(item["jc"][-1])
        return Variable.sparse(name, _sparse_shape(item), entries, load)
    if getattr(item, "shape", None) is None:  # a group, or a dataset with no data
        return None
    is_complex_pair = item.dtype.names == ("real", "imag")
    if item.dtype.kind not in NUMBER_KINDS and not is_complex_pair:
        return None
    shape = item.shape[::-1] if matlab_class else item.shape
    return Variable.dense(name, shape, item.dtype.itemsize, load)


def _load(file: Opened, path: str) -> Any:
    with _open_root(file) as root:
        item = root[path]
        if _is_matlab_sparse(item):
            return _load_sparse(item)
        values = unpacked(f"{path} in {file}", _numbers(item), item)
        return values.T if _matlab_class(item) else values


def _load_sparse(group: Any) -> Any:
    from scipy.sparse import csc_array

    shape = _sparse_shape(group)
    if "data" not in group:  # every entry is 0
        return csc_array(shape)
    rows = group["ir"][()].astype(np.int64)
    column_starts = group["jc"][()].astype(np.int64)
    return csc_array((_numbers(group["data"]), rows, column_starts), shape=shape)


def _sparse_shape(group: Any) -> tuple[int, int]:
    rows = int(group.attrs["MATLAB_sparse"])
    columns = len(group["jc"]) - 1
    return rows, columns


def _numbers(dataset: Any) -> Any:
    """All of a dataset. MATLAB stores a complex number as a record with two fields."""
    stored = np.asarray(dataset[()])
    if stored.dtype.names:
        return stored["real"] + 1j * stored["imag"]
    return stored
