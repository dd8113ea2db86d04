"""MATLAB's files: versions 4 and 5 through SciPy, and 7.3, which is HDF5."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from randcs.files.variable import Variable

_NUMERIC = {
    "double",
    "single",
    "logical",
    *(f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)),
}
_SPARSE_GROWTH = 20  # version 5 states no size for a sparse matrix, so the file's size stands in


def mat_variables(path: Path) -> list[Variable]:
    """The numeric variables. Text, cells and structs are passed over."""
    import h5py
    from scipy.io import loadmat, whosmat

    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            listed = (_hdf5_variable(path, name, item) for name, item in file.items())
            return [variable for variable in listed if variable]

    def load(name: str) -> Any:
        return loadmat(path, variable_names=[name], appendmat=False, spmatrix=False)[name]

    found = []
    for name, shape, kind in whosmat(path, appendmat=False):
        if kind == "sparse":
            size = _SPARSE_GROWTH * path.stat().st_size
            found.append(Variable(name, shape, size, partial(load, name)))
        elif kind in _NUMERIC:
            found.append(
                Variable.dense(name, shape, 8 if kind == "double" else 4, partial(load, name))
            )
    return found


def _hdf5_variable(path: Path, name: str, item: Any) -> Variable | None:
    """HDF5 holds MATLAB's arrays with their axes reversed, and sparse ones by columns."""
    kind = item.attrs.get("MATLAB_class", b"") if item is not None else b""
    if (kind.decode() if isinstance(kind, bytes) else kind) not in _NUMERIC:
        return None
    load = partial(_load_hdf5, path, name)
    if "MATLAB_sparse" in item.attrs:
        shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
        return Variable(name, shape, 48 * int(item["jc"][-1]), load)
    if "MATLAB_empty" in item.attrs:
        return None
    return Variable.dense(name, item.shape[::-1], item.dtype.itemsize, load)


def _load_hdf5(path: Path, name: str) -> Any:
    import h5py
    from scipy.sparse import csc_array

    with h5py.File(path) as file:
        item = file[name]
        if "MATLAB_sparse" not in item.attrs:
            return _numbers(item[()]).T
        shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
        if "data" not in item:
            return csc_array(shape)
        rows, starts = (item[part][()].astype(np.int64) for part in ("ir", "jc"))
        return csc_array((_numbers(item["data"][()]), rows, starts), shape=shape)


def _numbers(stored: Any) -> Any:
    return stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored
