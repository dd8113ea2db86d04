"""What defines a problem, apart from its random draws."""

import math
from dataclasses import dataclass

SIGNALS = ("binary", "sign", "gaussian", "wide")
NOISES = ("scaled", "plain")


def paper_k(n: int, s: int) -> int:
    """The paper's rows per matrix, ⌈2·s·ln n⌉."""
    return max(1, math.ceil(2 * s * math.log(n)))


def paper_r0(n: int) -> int:
    """The paper's number of rounds, ⌈ln n⌉."""
    return max(1, math.ceil(math.log(n)))


@dataclass(frozen=True)
class Signal:
    """The law of the nonzeros: 1, ±1, N(0, 1), or ± log-uniform between 1/span and 1."""

    name: str = "binary"
    span: float = 1.0


@dataclass(frozen=True)
class Problem:
    """b = Az + w, with z s-sparse of length n, and A of k rows and N(0, 1/k) entries.

    The variance of w is σ_w²/k if `noise` is "scaled", as in the paper's experiments, and σ_w² if
    it is "plain", as in its theory.
    """

    n: int
    s: int
    k: int
    signal: Signal = Signal()
    sigma_w: float = 0.1
    noise: str = "scaled"
    seed: int = 0
