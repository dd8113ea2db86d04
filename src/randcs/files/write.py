"""Saving a recovered vector, or a trial's problem."""

import io
from pathlib import Path

import numpy as np

from randcs.core.result import Array
from randcs.system.atomic import save_bytes

SUFFIXES = (".npy", ".mat", ".csv")


def write_problem(path: Path, A: Array, b: Array, z: Array) -> None:
    """As .mat or .npz, under the names that `randcs recover` looks for."""
    buffer = io.BytesIO()
    if path.suffix.lower() == ".npz":
        np.savez(buffer, A=A, b=b, z=z)
    else:
        from scipy.io import savemat

        savemat(buffer, {"A": A, "b": b, "z": z}, oned_as="column")
    save_bytes(path, buffer.getvalue())


def write_vector(path: Path, x: Array) -> None:
    """By the suffix: a flat array, a column named x, or one number a line."""
    buffer = io.BytesIO()
    if path.suffix.lower() == ".npy":
        np.save(buffer, x)
    elif path.suffix.lower() == ".mat":
        from scipy.io import savemat

        savemat(buffer, {"x": x}, oned_as="column")
    else:
        form = "{0.real!r}{0.imag:+}j\n" if x.dtype.kind == "c" else "{0!r}\n"
        buffer.write("".join(map(form.format, x.tolist())).encode())
    save_bytes(path, buffer.getvalue())
