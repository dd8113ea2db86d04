"""Saving a recovered vector, or a trial's problem. A file is written whole or not at all."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from randcs.core.checks import is_sparse
from randcs.core.disk import save_bytes
from randcs.core.errors import InputError
from randcs.core.result import Array

VECTOR_SUFFIXES = (".npy", ".mat", ".csv")


def write_problem(path: Path, A: Any, b: Array, z: Array) -> None:
    """Save A, b and z under those names, which `randcs recover` looks for.

    Args:
        path: the file. It is NumPy's if it ends in .npz, and otherwise MATLAB's.
        A: the matrix.
        b: the measurements.
        z: the true signal.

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
    buffer = io.BytesIO()
    if path.suffix.lower() == ".npz":
        np.savez(buffer, A=A, b=b, z=z)
    else:
        _write_mat(buffer, A=A, b=b, z=z)
    save_bytes(path, buffer.getvalue())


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
