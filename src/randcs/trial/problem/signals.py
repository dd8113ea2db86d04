"""The sparse signals that trials try to recover.

A kind is a function of (z, draws, s) and its parameters. It sets the nonzeros of z, which comes as
n zeros of float64 or complex128, or with L channels as n × L. The channels share their places.
"""

import itertools

import numpy as np

from randcs.core.result import Array
from randcs.trial.problem.draws import Draws
from randcs.trial.problem.kinds import Kinds, Parameter

SIGNALS = Kinds()

_PLACES, _SIGNS, _SIZES, _FIRST_COINS = range(4)  # the streams


@SIGNALS.add(words="0/1")
def binary(z: Array, draws: Draws, s: int) -> None:
    """s ones."""
    z[_places(z, draws, s)] = 1


@SIGNALS.add(words="±1", complex_words="complex unit-modulus")
def sign(z: Array, draws: Draws, s: int) -> None:
    """±1, or uniform phases."""
    _set_rows(z, _places(z, draws, s), _signs(z, draws, s))


@SIGNALS.add(words="Gaussian", complex_words="complex {}")
def gaussian(z: Array, draws: Draws, s: int) -> None:
    """N(0, 1) nonzeros."""
    places = _places(z, draws, s)
    z[places] = draws.normal_like(z[places], _SIZES)


@SIGNALS.add(words="log-uniform", span=Parameter(100, lambda span: span >= 1, "of at least 1"))
def wide(z: Array, draws: Draws, s: int, span: float) -> None:
    """Random signs, and sizes log-uniform between 1/span and 1."""
    sizes = float(span) ** -draws.uniform(s * z[0].size, _SIZES)
    # Rounding to single precision hides the last bit of pow(), which varies between machines.
    sizes = sizes.astype(np.float32).astype(np.float64)
    _set_rows(z, _places(z, draws, s), sizes * _signs(z, draws, s))


@SIGNALS.add(words="Bernoulli-Gaussian", random_sparsity=True)
def bernoulli(z: Array, draws: Draws, s: int) -> None:
    """Each entry is N(0, 1) with probability s/n. If none is, the coins are tossed again."""
    n = len(z)
    for stream in itertools.count(_FIRST_COINS):
        places = (draws.uniform(n, stream) <= s / n).nonzero()[0]
        if len(places):
            z[places] = draws.normal_like(z[places], _SIZES)
            return


def _places(z: Array, draws: Draws, s: int) -> Array:
    return draws.subset(s, len(z), _PLACES)


def _set_rows(z: Array, places: Array, values: Array) -> None:
    """Channel by channel, so that the first channels are the same however many there are."""
    z[places] = values.reshape(z[places].shape, order="F")


def _signs(z: Array, draws: Draws, s: int) -> Array:
    """s for each channel, in one flat array."""
    count = s * z[0].size
    if z.dtype.kind == "c":
        return np.asarray(np.exp(2j * np.pi * draws.uniform(count, _SIGNS)))
    is_odd = draws.integers(count, _SIGNS) % 2 == 1
    return np.where(is_odd, -1.0, 1.0)
