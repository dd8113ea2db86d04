"""HDF5 files: plain ones, NetCDF-4's, and MATLAB's of version 7.3.

MATLAB marks its arrays with attributes. It stores them column by column, so that HDF5 sees their
axes reversed. A sparse matrix is a group in compressed-column form: `data` has the values, `ir`
their rows, and `jc` where each column starts.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from randcs.core.checks import NUMBER_KINDS
from randcs.core.errors import InputError
from randcs.inputs.files import files_netcdf
from randcs.inputs.files.files_hdf5_links import OutOfReach, walk
from randcs.inputs.files.files_matlab import NUMERIC_CLASSES
from randcs.inputs.files.files_opened import Opened
from randcs.inputs.files.opened import FROM_OCTAVE, refusal
from randcs.inputs.files.variable import Contents, Load, Variable


def hdf5_contents(file: Opened) -> Contents:
    """List the arrays in an HDF5 `file`. Those in a group are named as a struct's: `group.A`."""
    top_level = []
    second_choice = []
    others = []
    out_of_reach = {}
    first_names: dict[Any, str] = {}
    with _open_root(file) as root:
        for path, item in walk(root, _may_hold_arrays):
            name = path.replace("/", ".").replace(files_netcdf.NAMESAKE_PREFIX, "")
            if isinstance(item, OutOfReach):
                out_of_reach[name] = str(item)
                continue
            _check_not_foreign(file, item)
            if files_netcdf.is_bare_dimension(item):
                continue
            variable = _variable(name, item, partial(_load, file, path))
            if variable is None:
                if hasattr(item, "dtype"):  # a group has none, and is not worth listing
                    others.append(f"{path} ({_matlab_class(item) or item.dtype})")
                continue
            variable = replace(variable, stored_as=first_names.setdefault(item.id, name))
            if "/" in path or files_netcdf.is_axis(item):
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
        values = files_netcdf.unpacked(f"{path} in {file}", _numbers(item), item)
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
