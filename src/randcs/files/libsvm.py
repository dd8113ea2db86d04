"""LIBSVM's text format, through scikit-learn: a line is b_i, then the row's index:value pairs."""

import io
from typing import Any

from randcs.core.errors import InputError
from randcs.files.cells import plain
from randcs.files.opened import Opened
from randcs.files.variable import Contents, Variable


def libsvm_contents(file: Opened) -> Contents:
    text = plain(file.text())
    try:
        A, b = _read(text)
    except (ValueError, OverflowError):  # it does not say where
        for number, line in enumerate(text.split("\n"), 1):
            try:
                _read(line)
            except (ValueError, OverflowError) as error:
                raise InputError(f"{file}: line {number} is not LIBSVM's format: {error}") from None
        raise
    return Contents([Variable.held("A", A), Variable.held("b", b)])


def _read(text: str) -> Any:
    from sklearn.datasets import load_svmlight_file

    return load_svmlight_file(io.BytesIO(text.encode()))
