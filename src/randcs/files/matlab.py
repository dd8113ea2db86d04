"""MATLAB's files of versions 4 to 7, through SciPy."""

import struct
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.files.opened import Opened
from randcs.files.variable import Contents, Variable
from randcs.system.memory import check_fits

NUMERIC = {
    "double",
    "single",
    "logical",
    *(f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)),
}
_GROWTH = 20  # no size is stated for a sparse matrix or a struct, so the file's size stands in


def mat_contents(file: Opened) -> Contents:
    from scipy.io import whosmat

    _check_whole(file)
    with file.stream() as stream:
        listed = whosmat(stream)
    found, structs, others = [], [], []
    for name, shape, kind in listed:
        load = partial(_load, file, name, kind)
        if kind == "sparse":
            found.append(Variable(name, shape, _GROWTH * file.size + 64 * sum(shape), load))
        elif kind in NUMERIC and name != "__function_workspace__":
            found.append(Variable.dense(name, shape, 8 if kind == "double" else 4, load))
        elif kind == "struct" and shape == (1, 1):
            structs.append(name)
        else:
            others.append(f"{name} ({kind})")

    @cache
    def nested() -> list[Variable]:
        check_fits(f"reading the structs of {file}", _GROWTH * file.size * bool(structs))
        return [field for name in structs for field in _fields(name, _load(file, name, "struct"))]

    return Contents(found, nested, tuple(others))


def _load(file: Opened, name: str, kind: str) -> Any:
    from scipy.io import loadmat

    try:
        with file.stream() as stream:
            return loadmat(stream, variable_names=[name], spmatrix=False)[name]
    except (ValueError, TypeError):  # as for Octave's sparse logical matrices
        raise InputError(
            f"the {kind} {name} in {file} is in a form that SciPy cannot read; "
            "save it again with its arrays as double(...)"
        ) from None


def _fields(name: str, value: Any) -> Iterator[Variable]:
    dtype = getattr(value, "dtype", np.dtype(object))
    if dtype.kind in "biufc":
        yield Variable.held(name, value)
    elif dtype.names and value.size == 1:
        for field in dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])


def _check_whole(file: Opened) -> None:
    """From version 5 on, each variable starts with its length, so a cut shows without a doubt."""
    header, end = file.start(128), 128
    if not header.startswith(b"MATLAB"):
        return
    with file.stream() as stream:
        while end < file.size:
            stream.seek(end)
            tag = stream.read(8).ljust(8, b"\0")
            end += 8 + struct.unpack("<II" if header.endswith(b"IM") else ">II", tag)[1]
    if end > file.size:
        raise file.cut_short(".mat", f"it ends after {file.size:,} bytes, inside a variable")
