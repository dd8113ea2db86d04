"""Calling the user's functions for matrices, signals and noise, and checking what they return."""

import inspect
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.system.imports import locate

_ARGUMENTS = {"matrix": "rng, k, n", "signal": "rng, n, s", "noise": "rng, Az, sigma"}


class ProblemError(InputError):
    """A trial's problem could not be drawn. That is no method's failure, so it ends the run."""


def check_function(setting: str, name: str) -> None:
    try:
        inspect.signature(locate(name)).bind(*_ARGUMENTS[setting].split(", "))
    except TypeError as error:
        raise InputError(
            f"{setting}={name} must be a function of ({_ARGUMENTS[setting]}): {error}"
        ) from None
    except InputError:
        raise
    except ValueError:  # compiled functions may have no signature
        return


def drawn_by(
    setting: str, name: str, arguments: tuple[Any, ...], shape: tuple[int, ...], dtype: Any
) -> Array:
    """What the function returns, if it is a finite array of this shape that `dtype` can hold."""
    try:
        answer = locate(name)(*arguments)
    except (Exception, SystemExit) as error:
        raise ProblemError(f"{setting}={name} raised {type(error).__name__}: {error}") from error
    if fault := _fault(answer, shape, np.dtype(dtype)):
        raise ProblemError(f"{setting}={name} returned {fault}")
    return np.reshape(answer, shape)


def _fault(answer: Any, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
    if hasattr(answer, "matvec") or hasattr(answer, "toarray"):
        return f"a {type(answer).__name__}; a sweep needs a dense array, not an operator"
    try:
        array = np.asarray(answer)
    except ValueError:
        return "parts that differ in length"
    if array.dtype.kind not in "biufc":
        return (
            f"{'None' if answer is None else type(answer).__name__}; expected an array of numbers"
        )
    if array.shape not in ([shape] if len(shape) == 2 else [shape, (*shape, 1), (1, *shape)]):
        return f"shape {array.shape}; expected {shape}"
    if not (np.abs(array) <= np.finfo(dtype).max).all():
        return f"NaN or infinity, or a number too large for {dtype}"
    if array.dtype.kind == "c" and dtype.kind != "c":
        return "complex numbers; give dtype=complex128"
    return None
