"""NumPy's files. Nothing is ever unpickled, since that could run any code."""

import math
import warnings
import zipfile
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from randcs.core.checks import NUMBER_KINDS
from randcs.core.errors import InputError
from randcs.core.machine import check_fits
from randcs.inputs.files.opened import Opened
from randcs.inputs.files.variable import Contents, Shape, Variable

_SPARSE_MEMBERS = {"format.npy", "shape.npy", "data.npy"}  # `save_npz` writes them for any matrix
_SPARSE_COPIES = 3  # room for its parts as read, and for converting them


def npy_contents(file: Opened) -> Contents:
    """Return the one array of a .npy `file`."""
    with file.stream() as stream:
        shape, dtype = _read_header(stream)
        stated_size = stream.tell() + math.prod(shape) * dtype.itemsize
    if dtype.hasobject:
        raise InputError(
            f"{file} holds Python objects, and randcs never unpickles; save an array of numbers"
        )
    load = partial(_load_npy, file, stated_size)
    return Contents([Variable.dense("", shape, dtype.itemsize, load)])


def npz_contents(file: Opened) -> Contents:
    """List the arrays of numbers in a .npz `file`, or the one matrix of `scipy.sparse.save_npz`."""
    with file.stream() as stream, zipfile.ZipFile(stream) as archive:
        if not _SPARSE_MEMBERS.issubset(archive.namelist()):
            return Contents(_dense_members(file, archive))
        expanded_size = sum(member.file_size for member in archive.infolist())
        check_fits(file, _SPARSE_COPIES * expanded_size)
        from scipy.sparse import load_npz

        return Contents([Variable.already_loaded("", load_npz(stream))])


def _dense_members(file: Opened, archive: zipfile.ZipFile) -> list[Variable]:
    variables = []
    pickled = []
    for member in archive.namelist():
        if not member.endswith(".npy"):
            continue
        name = member.removesuffix(".npy")
        shape, dtype = _read_header(archive.open(member))
        if dtype.hasobject:
            pickled.append(name)
        elif dtype.kind in NUMBER_KINDS:
            load = partial(_load_member, file, member)
            variables.append(Variable.dense(name, shape, dtype.itemsize, load))
    if pickled:
        warnings.warn(
            f"{file}: passed over the objects {', '.join(pickled)}, since randcs never unpickles",
            stacklevel=2,
        )
    return variables


def _load_npy(file: Opened, stated_size: int) -> Any:
    if file.size < stated_size:
        raise file.cut_short(".npy", f"it has {file.size:,} bytes of {stated_size:,}")
    with file.stream() as stream:
        return npy.read_array(stream, allow_pickle=False)


def _load_member(file: Opened, member: str) -> Any:
    with file.stream() as stream, zipfile.ZipFile(stream) as archive:
        return npy.read_array(archive.open(member), allow_pickle=False)


def _read_header(stream: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    version = npy.read_magic(stream)
    if version == (1, 0):
        shape, _, dtype = npy.read_array_header_1_0(stream)
    else:
        shape, _, dtype = npy.read_array_header_2_0(stream)
    return shape, dtype
