"""What every method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Result:
    """A recovered signal.

    Attributes:
        x: the estimate, shape (n,); None from a method that finds only the support.
        support: the sorted indices of the nonzero coordinates.
        iterations: iterations or rounds done, if the method counts them.
        converged: False if the method ended at a limit instead of at its stopping rule.
        extras: the method's own numbers, which a sweep stores and `y: extras.NAME` draws.
    """

    x: Array | None
    support: Array
    iterations: int | None = None
    converged: bool = True
    extras: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def from_x(
        cls,
        x: Array,
        iterations: int | None = None,
        converged: bool = True,
        extras: Mapping[str, float] | None = None,
    ) -> Self:
        """The result whose support is the exactly nonzero entries of `x`."""
        return cls(x, np.flatnonzero(x), iterations, bool(converged), extras or {})
