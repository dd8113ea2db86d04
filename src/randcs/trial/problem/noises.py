"""The noise between Az and b.

A kind is a function of (Az, sigma, draws, stream) and its parameters, and returns b. `sigma` is the
standard deviation of one measurement's noise, which `Instance.sigma` works out.
"""

import numpy as np

from randcs.core.problem import Term
from randcs.core.result import Array
from randcs.trial.problem.draws import Draws
from randcs.trial.problem.kinds import Kinds, Parameter

NOISES = Kinds()


@NOISES.add()
def scaled(Az: Array, sigma: float, draws: Draws, stream: int) -> Array:
    """Gaussian, with σ = σ_w/√k, as in the paper's experiments."""
    return np.asarray(Az + sigma * draws.normal_like(Az, stream))


@NOISES.add(is_scaled=False)
def plain(Az: Array, sigma: float, draws: Draws, stream: int) -> Array:
    """The same with σ = σ_w, as in the paper's theory."""
    return scaled(Az, sigma, draws, stream)


@NOISES.add(
    corruption="flipped signs",
    flips=Parameter(
        0.05,
        lambda share: 0 <= share <= 1,
        "from 0 to 1",
        Term("Share of flipped signs", scale="linear"),
    ),
)
def flips(Az: Array, sigma: float, draws: Draws, stream: int, flips: float) -> Array:
    """Scaled noise, and then that share of b's signs reversed. A larger share has those too."""
    b = scaled(Az, sigma, draws, stream)
    count = round(flips * b.size)
    if count:
        b.flat[Draws.of("flips", draws.key).subset(count, b.size, stream)] *= -1
    return b


ONLY_GAUSSIAN = [name for name, kind in NOISES.items() if not kind.corruption]
CORRUPTING = [name for name, kind in NOISES.items() if kind.corruption]
UNSCALED = [name for name, kind in NOISES.items() if not kind.is_scaled]
