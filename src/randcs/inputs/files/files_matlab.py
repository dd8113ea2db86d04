"""MATLAB's files of versions 4 to 7, through SciPy. Those of version 7.3 are HDF5."""

import struct
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from randcs.core.checks import NUMBER_KINDS
from randcs.core.errors import InputError
from randcs.core.system_memory import check_fits
from randcs.inputs.files.files_opened import Opened
from randcs.inputs.files.variable import Contents, Variable, sparse_bytes

NUMERIC_CLASSES = {
    *("double", "single", "logical"),
    *("int8", "int16", "int32", "int64"),
    *("uint8", "uint16", "uint32", "uint64"),
}

# No size is stated for a sparse matrix or a struct. It may be compressed, so this multiple of the
# file's size stands in.
_EXPANSION = 20

_HEADER_BYTES = 128
_TAG_BYTES = 8  # before each variable: its type and its length, 4 bytes each
_HANDLES_DATA = "__function_workspace__"  # SciPy lists what function handles hold as an array


def mat_contents(file: Opened) -> Contents:
    """List the arrays in a .mat `file`. Its structs are loaded only if their fields are wanted."""
    from scipy.io import whosmat

    _check_not_cut_short(file)
    with file.stream() as stream:
        listed = whosmat(stream)

    variables = []
    structs = []
    others = []
    for name, shape, matlab_class in listed:
        load = partial(_load, file, name, matlab_class)
        if matlab_class == "sparse":
            bytes_needed = _EXPANSION * file.size + sparse_bytes(shape, entries=0)
            variables.append(Variable(name, shape, bytes_needed, load))
        elif matlab_class in NUMERIC_CLASSES and name != _HANDLES_DATA:
            itemsize = 8 if matlab_class == "double" else 4  # near enough for all the others
            variables.append(Variable.dense(name, shape, itemsize, load))
        elif matlab_class == "struct" and shape == (1, 1):
            structs.append(name)
        else:
            others.append(f"{name} ({matlab_class})")

    @cache  # the matrix and the measurements may both be looked for
    def nested() -> list[Variable]:
        if structs:
            check_fits(f"reading the structs of {file}", _EXPANSION * file.size)
        fields: list[Variable] = []
        for name in structs:
            fields += _arrays_within(name, _load(file, name, "struct"))
        return fields

    return Contents(variables, nested, tuple(others))


def _load(file: Opened, name: str, matlab_class: str) -> Any:
    from scipy.io import loadmat

    try:
        with file.stream() as stream:
            return loadmat(stream, variable_names=[name], spmatrix=False)[name]
    except (ValueError, TypeError):  # as for Octave's sparse logical matrices
        raise InputError(
            f"the {matlab_class} {name} in {file} is in a form that SciPy cannot read; "
            "save it again with its arrays as double(...)"
        ) from None


def _arrays_within(name: str, value: Any) -> Iterator[Variable]:
    """The value if it is an array of numbers, or those in its fields if it is a single struct."""
    dtype = getattr(value, "dtype", np.dtype(object))
    if dtype.kind in NUMBER_KINDS:
        yield Variable.already_loaded(name, value)
    elif dtype.names and value.size == 1:  # SciPy makes a struct an array of records
        record = value.flat[0]
        for field in dtype.names:
            yield from _arrays_within(f"{name}.{field}", record[field])


def _check_not_cut_short(file: Opened) -> None:
    """From version 5 on, each variable starts with its length, so a cut shows without a doubt."""
    header = file.start(_HEADER_BYTES)
    if not header.startswith(b"MATLAB"):  # version 4
        return
    little_endian = header.endswith(b"IM")
    tag_format = "<II" if little_endian else ">II"

    end = _HEADER_BYTES
    with file.stream() as stream:
        while end < file.size:
            stream.seek(end)
            tag = stream.read(_TAG_BYTES).ljust(_TAG_BYTES, b"\0")  # the cut may be in the tag
            _, length = struct.unpack(tag_format, tag)
            end += _TAG_BYTES + length
    if end > file.size:
        raise file.cut_short(".mat", f"it ends after {file.size:,} bytes, inside a variable")
