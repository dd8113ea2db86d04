"""LIBSVM's text format, through scikit-learn: a line is b_i, then the row's index:value pairs."""

import io
from typing import Any

from randcs.core.errors import InputError
from randcs.core.files_cells import normalised
from randcs.inputs.files.files_opened import Opened
from randcs.inputs.files.variable import Contents, Variable


def libsvm_contents(file: Opened) -> Contents:
    """Return the sparse matrix and the measurements of a LIBSVM `file`, named A and b."""
    text = normalised(file.text())
    try:
        A, b = _read(text)
    except (ValueError, OverflowError):
        _refuse_first_bad_line(file, text)
        raise
    return Contents([Variable.already_loaded("A", A), Variable.already_loaded("b", b)])


def _refuse_first_bad_line(file: Opened, text: str) -> None:
    """scikit-learn does not say where it failed, so it is given each line alone."""
    for number, line in enumerate(text.split("\n"), 1):
        try:
            _read(line)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{file}: line {number} is not LIBSVM's format: {error}") from None


def _read(text: str) -> Any:
    from sklearn.datasets import load_svmlight_file

    return load_svmlight_file(io.BytesIO(text.encode()))
