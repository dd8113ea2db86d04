"""The sparse signals that trials try to recover. A law of the nonzeros is one function."""

from collections.abc import Callable
from typing import Any

import numpy as np

from randcs.core.result import Array
from randcs.problem.draws import Draws
from randcs.problem.spec import Signal

Law = Callable[[Draws, int, Any, Signal], Array]  # s values of float64 or complex128

SIGNALS: dict[str, Law] = {}
_PLACES, _SIGNS, _SIZES = range(3)


def draw_signal(signal: Signal, n: int, s: int, draws: Draws, dtype: Any) -> Array:
    """A vector of length n with s nonzeros at uniformly random places."""
    z = np.zeros(n, dtype)
    z[draws.subset(s, n, _PLACES)] = SIGNALS[signal.name](draws, s, dtype, signal)
    return z


def _law(function: Law) -> Law:
    SIGNALS[function.__name__] = function
    return function


@_law
def binary(draws: Draws, s: int, dtype: Any, signal: Signal) -> Array:
    return np.ones(s)


@_law
def sign(draws: Draws, s: int, dtype: Any, signal: Signal) -> Array:
    """±1, or uniform phases."""
    integers = draws.integers(s, _SIGNS)
    if dtype == np.complex128:
        return np.asarray(np.exp(2j * np.pi * (integers / 2.0**64)))
    return np.where(integers % 2 == 1, -1.0, 1.0)


@_law
def gaussian(draws: Draws, s: int, dtype: Any, signal: Signal) -> Array:
    return draws.normal(s, _SIZES, dtype)


@_law
def wide(draws: Draws, s: int, dtype: Any, signal: Signal) -> Array:
    """Random signs, and sizes log-uniform between 1/span and 1."""
    uniform = draws.integers(s, _SIZES) / 2.0**64
    # Rounding to single precision hides the last bit of pow(), which varies between machines.
    sizes = (signal.span**-uniform).astype(np.float32).astype(np.float64)
    return np.asarray(sizes * sign(draws, s, dtype, signal))
