"""Saving a recovered vector, or a trial's problem. A file is written whole or not at all."""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from randcs.core.checks import is_sparse
from randcs.core.disk import save_bytes
from randcs.core.errors import InputError
from randcs.core.result import Array, as_numpy

VECTOR_SUFFIXES = (".npy", ".mat", ".csv")


def write_problem(path: Path, A: Any, b: Array, z: Array, needs: dict[str, Any]) -> list[str]:
    """Save A, b and z under those names, which `randcs recover` looks for, and a solver's needs.

    Args:
        path: the file. It is NumPy's if it ends in .npz, and otherwise MATLAB's.
        A: the matrix.
        b: the measurements.
        z: the true signal.
        needs: by name. MATLAB's file has them as a `.m` solver gets them.

    Returns:
        The names in the file. A need that it cannot hold, such as a function, is not among them.

    Raises:
        InputError: the file cannot hold such an A.
    """
    if is_sparse(A) and path.suffix.lower() == ".npz":
        raise InputError(f"{path} cannot hold a sparse matrix beside b and z; save it as .mat")
    if not is_sparse(A) and not isinstance(A, np.ndarray):
        raise InputError(
            f"A is an operator, which has no entries to save in {path}; "
            "randcs.load_instance gives it in Python"
        )
    is_numpys = path.suffix.lower() == ".npz"
    variables = {"A": A, "b": b, "z": z}
    for name, value in needs.items():
        with suppress(TypeError, ValueError):
            held = _for_numpy(value) if is_numpys else _for_matlab(value)
            variables.setdefault(name, held + 1 if name == "support" and not is_numpys else held)
    buffer = io.BytesIO()
    (np.savez if is_numpys else _write_mat)(buffer, **variables)
    save_bytes(path, buffer.getvalue())
    return list(variables)


def _for_numpy(value: Any) -> Array:
    array = np.asarray(as_numpy(value))
    if array.dtype.hasobject:  # which would be pickled
        raise TypeError
    return array


def _for_matlab(value: Any) -> Any:
    """Whole numbers become doubles, since MATLAB would round all arithmetic with an integer."""
    if isinstance(value, Mapping):
        return {str(name): _for_matlab(item) for name, item in value.items()}
    if is_sparse(value):
        return value
    array = _for_numpy(value)
    if isinstance(value, list | tuple):
        array = np.atleast_2d(array)
    return array.astype(float) if array.dtype.kind in "iu" else array


def write_vector(path: Path, x: Array) -> None:
    """Save `x` by the suffix of `path`: as it is, as a variable x, or with a line for each row."""
    buffer = io.BytesIO()
    suffix = path.suffix.lower()
    if suffix == ".npy":
        np.save(buffer, x)
    elif suffix == ".mat":
        _write_mat(buffer, x=x)
    else:
        lines = [",".join(map(_in_full, row)) + "\n" for row in x.reshape(len(x), -1).tolist()]
        buffer.write("".join(lines).encode())
    save_bytes(path, buffer.getvalue())


def _write_mat(buffer: io.BytesIO, **arrays: Array) -> None:
    from scipy.io import savemat

    savemat(buffer, arrays, oned_as="column")


def _in_full(value: float | complex) -> str:
    """With every digit, and a complex number as 1.0-2.0j, without Python's brackets."""
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}j"
    return repr(value)
