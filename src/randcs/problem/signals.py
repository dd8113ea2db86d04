"""The sparse signals that trials try to recover."""

import numpy as np

from randcs.core.result import Array
from randcs.problem.gaussian import draw_columns, random_integers
from randcs.problem.spec import Signal

_PLACES, _SIGNS, _SIZES = range(3)


def draw_signal(signal: Signal, n: int, s: int, key: int) -> Array:
    """A vector of length n with s nonzeros at uniformly random places."""
    values = np.ones(s)
    if signal.name == "gaussian":
        draw_columns(values[:, None], key, _SIZES, 1.0)
    if signal.name == "wide":
        uniform = random_integers(s, key, _SIZES) / 2.0**64
        # Rounding to single precision hides the last bit of pow(), which varies between machines.
        values = (signal.span**-uniform).astype(np.float32).astype(np.float64)
    if signal.name in ("sign", "wide"):
        values[random_integers(s, key, _SIGNS) % 2 == 1] *= -1
    z = np.zeros(n)
    z[np.sort(np.argpartition(random_integers(n, key, _PLACES), s - 1)[:s])] = values
    return z
