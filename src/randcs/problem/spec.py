"""What defines a problem, apart from its random draws."""

import math
from dataclasses import dataclass

DTYPES = ("float64", "float32", "complex128", "complex64")
NOISES = ("scaled", "plain")


def paper_k(n: int, s: int) -> int:
    """The paper's rows per matrix, ⌈2·s·ln n⌉."""
    return max(1, math.ceil(2 * s * math.log(n)))


def paper_r0(n: int) -> int:
    """The paper's number of rounds, ⌈ln n⌉."""
    return max(1, math.ceil(math.log(n)))


def is_function(name: str) -> bool:
    """Whether a kind of matrix, signal or noise is the dotted name of a user's function."""
    return "." in name


@dataclass(frozen=True)
class Signal:
    """The law of the nonzeros: one of `signals.SIGNALS`, or a user's function."""

    name: str = "binary"
    span: float = 1.0


@dataclass(frozen=True)
class Ensemble:
    """Where matrices come from: one of `matrices.KINDS`, a user's function, or a file.

    A file has the `digest` of its numbers, under which `matrices.FIXED` holds them.
    """

    name: str = "gaussian"
    rho: float | None = None
    digest: str | None = None


@dataclass(frozen=True)
class Problem:
    """b = Az + w, with z s-sparse of length n, and A of k rows and columns of norm about 1.

    With `snr_db`, w's variance follows from ‖Az‖. Otherwise it is σ_w² if `noise` is "plain", as in
    the paper's theory, and else σ_w²/k, as in its experiments. `noise` may be a user's function.
    """

    n: int
    s: int
    k: int
    signal: Signal = Signal()
    sigma_w: float | None = 0.1
    noise: str = "scaled"
    seed: int = 0
    matrix: Ensemble = Ensemble()
    snr_db: float | None = None

    @property
    def functions(self) -> dict[str, str]:
        """The user's functions behind it, by the setting that names each."""
        names = {"signal": self.signal.name, "noise": self.noise}
        names |= {} if self.matrix.digest else {"matrix": self.matrix.name}
        return {setting: name for setting, name in names.items() if is_function(name)}
