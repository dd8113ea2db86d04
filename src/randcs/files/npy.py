"""NumPy's and Matrix Market's files. Nothing is ever unpickled."""

import io
import warnings
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from randcs.core.errors import InputError
from randcs.files.variable import Variable
from randcs.system.encoding import decode
from randcs.system.memory import check_fits

_SPARSE_PARTS = {"format.npy", "shape.npy", "data.npy"}


def npy_variables(path: Path) -> list[Variable]:
    with path.open("rb") as stream:
        shape, dtype = _header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{path} holds Python objects, and randcs never unpickles; save an array of numbers"
        )
    load = partial(np.load, path, allow_pickle=False)
    return [Variable.dense(path.stem, shape, dtype.itemsize, load)]


def npz_variables(path: Path) -> list[Variable]:
    """The arrays of numbers in the archive, or the one matrix of `scipy.sparse.save_npz`."""

    def load(member: str) -> Any:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            return npy.read_array(stream, allow_pickle=False)

    found, pickled = [], []
    with zipfile.ZipFile(path) as archive:
        if set(archive.namelist()) >= _SPARSE_PARTS:
            from scipy.sparse import load_npz

            size = 3 * sum(member.file_size for member in archive.infolist())
            shape = tuple(load("shape.npy").tolist())
            return [Variable(path.stem, shape, size, partial(load_npz, path))]
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as stream:
                shape, dtype = _header(stream)
            name = member.removesuffix(".npy")
            if dtype.hasobject:
                pickled.append(name)
            elif dtype.kind in "biufc":
                found.append(Variable.dense(name, shape, dtype.itemsize, partial(load, member)))
    if pickled:
        warnings.warn(
            f"{path}: passed over the objects {', '.join(pickled)}, since randcs never unpickles",
            stacklevel=2,
        )
    if not found:
        raise InputError(f"{path} holds no NumPy array of numbers; save a spreadsheet as CSV")
    return found


def mtx_variables(path: Path) -> list[Variable]:
    from scipy.io import mminfo, mmread

    check_fits(path, 3 * path.stat().st_size)
    text = (decode(path.read_bytes()).strip() + "\n").encode()
    rows, columns, entries, layout, *_ = mminfo(io.BytesIO(text))
    size = entries * (64 if layout == "coordinate" else 16)
    load = partial(mmread, io.BytesIO(text), spmatrix=False)
    return [Variable(path.stem, (rows, columns), size, load)]


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    read = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    return shape, dtype
