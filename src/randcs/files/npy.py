"""NumPy's files. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from randcs.core.errors import InputError
from randcs.files.opened import Opened
from randcs.files.variable import Contents, Variable
from randcs.system.memory import check_fits

_SPARSE_PARTS = {"format.npy", "shape.npy", "data.npy"}


def npy_contents(file: Opened) -> Contents:
    def load() -> Any:
        if file.size < whole:
            raise file.cut_short(".npy", f"it has {file.size:,} bytes of {whole:,}")
        with file.stream() as stream:
            return npy.read_array(stream, allow_pickle=False)

    with file.stream() as stream:
        shape, dtype = _header(stream)
        whole = stream.tell() + math.prod(shape) * dtype.itemsize
    if dtype.hasobject:
        raise InputError(
            f"{file} holds Python objects, and randcs never unpickles; save an array of numbers"
        )
    return Contents([Variable.dense("", shape, dtype.itemsize, load)])


def npz_contents(file: Opened) -> Contents:
    """The arrays of numbers in the archive, or the one matrix of `scipy.sparse.save_npz`."""

    def load(member: str) -> Any:
        with file.stream() as stream, zipfile.ZipFile(stream) as archive:
            return npy.read_array(archive.open(member), allow_pickle=False)

    found, pickled = [], []
    with file.stream() as stream, zipfile.ZipFile(stream) as archive:
        if set(archive.namelist()) >= _SPARSE_PARTS:
            check_fits(file, 3 * sum(member.file_size for member in archive.infolist()))
            from scipy.sparse import load_npz

            return Contents([Variable.held("", load_npz(stream))])
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            shape, dtype = _header(archive.open(member))
            name = member.removesuffix(".npy")
            if dtype.hasobject:
                pickled.append(name)
            elif dtype.kind in "biufc":
                found.append(Variable.dense(name, shape, dtype.itemsize, partial(load, member)))
    if pickled:
        warnings.warn(
            f"{file}: passed over the objects {', '.join(pickled)}, since randcs never unpickles",
            stacklevel=2,
        )
    return Contents(found)


def _header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    read = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    return shape, dtype
