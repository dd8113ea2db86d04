"""HDF5 files: plain ones, and MATLAB's of version 7.3."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.files.formats import from_octave
from randcs.files.matlab import NUMERIC
from randcs.files.opened import Opened
from randcs.files.variable import Contents, Variable


def hdf5_contents(file: Opened) -> Contents:
    """A group's arrays are named as a struct's are: `group.A`."""
    found: dict[bool, list[Variable]] = {False: [], True: []}
    others = []

    def visit(path: str, item: Any) -> None:
        if "OCTAVE_NEW_FORMAT" in item.attrs:  # its axes are reversed, with no word of it
            raise from_octave(file, "in Octave's HDF5 format")
        if "pandas_type" in item.attrs:  # its columns are regrouped by type
            raise InputError(f"{file} is a pandas store; save the table with to_parquet")
        if path.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            return
        if variable := _variable(file, path, item):
            found["/" in path].append(variable)
        elif hasattr(item, "dtype"):
            others.append(f"{path} ({_matlab_class(item) or item.dtype})")

    with _root(file) as root:
        root.visititems(visit)
    return Contents(found[False], lambda: found[True], tuple(others))


@contextmanager
def _root(file: Opened) -> Iterator[Any]:
    try:
        import h5py
    except (ImportError, ValueError) as error:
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


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _variable(file: Opened, path: str, item: Any) -> Variable | None:
    """MATLAB's arrays have their axes reversed, and its sparse ones go by columns."""
    name, kind, load = path.replace("/", "."), _matlab_class(item), partial(_load, file, path)
    if (kind and kind not in NUMERIC) or "MATLAB_empty" in item.attrs:
        return None
    if "MATLAB_sparse" in item.attrs:
        return Variable.sparse(name, _sparse_shape(item), int(item["jc"][-1]), load)
    if getattr(item, "shape", None) is None:
        return None
    if item.dtype.kind not in "biufc" and item.dtype.names != ("real", "imag"):
        return None
    return Variable.dense(name, item.shape[:: -1 if kind else 1], item.dtype.itemsize, load)


def _load(file: Opened, path: str) -> Any:
    from scipy.sparse import csc_array

    with _root(file) as root:
        item = root[path]
        if "MATLAB_sparse" not in item.attrs:
            values = _numbers(np.asarray(item[()]))
            return values.T if _matlab_class(item) else values
        if "data" not in item:
            return csc_array(_sparse_shape(item))
        rows, starts = (item[part][()].astype(np.int64) for part in ("ir", "jc"))
        return csc_array((_numbers(item["data"][()]), rows, starts), shape=_sparse_shape(item))


def _sparse_shape(item: Any) -> tuple[int, int]:
    return int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1


def _numbers(stored: Any) -> Any:
    return stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored
