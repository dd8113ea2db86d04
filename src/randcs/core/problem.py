"""What defines a problem, apart from its random draws."""

import math
from dataclasses import dataclass
from functools import cached_property

DTYPES = ("float64", "float32", "complex128", "complex64")

Value = int | float | str  # of a parameter


def paper_k(n: int, s: int) -> int:
    """The paper's rows per matrix, ⌈2·s·ln n⌉, for a signal of length `n` with `s` nonzeros."""
    return max(1, math.ceil(2 * s * math.log(n)))


def paper_r0(n: int) -> int:
    """The paper's number of rounds, ⌈ln n⌉, for a signal of length `n`."""
    return max(1, math.ceil(math.log(n)))


def is_function(name: str) -> bool:
    """Whether the `name` of a matrix, signal or noise is the dotted one of a user's function."""
    return "." in name


@dataclass(frozen=True)
class Problem:
    """b = Az + w, where z has length n and about s nonzeros, and A has k rows.

    Attributes:
        signal, noise, matrix: each a built-in kind, or the dotted name of a user's function. The
            matrix may be a file too. They are None where `function` takes their place.
        sigma_w, snr_db: the noise level. At most one of them is set.
        matrix_digest: that of a file's numbers, under which `matrices.FIXED` holds them.
        function: the user's function that makes all of A, b and z.
        parameters: the study's parameters that are taken in its trials, as sorted pairs of a name
            and a value. A solver or a measure may be what takes them.
        operator: whether A is known not to be dense: a fast transform, or a `function`'s promise.
        channels: the columns of z and b. At 1 they are vectors, unless a `function` has its own.
    """

    n: int
    s: int
    k: int
    signal: str | None = "binary"
    sigma_w: float | None = 0.1
    noise: str | None = "scaled"
    seed: int = 0
    matrix: str | None = "gaussian"
    snr_db: float | None = None
    matrix_digest: str | None = None
    function: str | None = None
    parameters: tuple[tuple[str, Value], ...] = ()
    operator: bool = False
    channels: int = 1

    @property
    def shape_of_z(self) -> tuple[int, ...]:
        return (self.n,) if self.channels == 1 else (self.n, self.channels)

    @cached_property
    def values(self) -> dict[str, Value]:
        """The parameters, by name."""
        return dict(self.parameters)

    @cached_property
    def functions(self) -> dict[str, str]:
        """The user's functions behind it, by the setting that names each."""
        if self.function:
            return {"problem": self.function}
        names = {"signal": self.signal, "noise": self.noise}
        if not self.matrix_digest:  # a file's name has a dot too
            names["matrix"] = self.matrix
        return {setting: name for setting, name in names.items() if name and is_function(name)}
