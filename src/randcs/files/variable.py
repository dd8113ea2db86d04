"""An array in a file, known by its shape before it is loaded."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Variable:
    """`load` returns a NumPy array or a sparse matrix, and takes about `size` bytes."""

    name: str
    shape: tuple[int, ...]
    size: int
    load: Callable[[], Any]

    @classmethod
    def dense(
        cls, name: str, shape: tuple[int, ...], itemsize: int, load: Callable[[], Any]
    ) -> "Variable":
        """Anything shorter than a double is held twice for a moment: as stored, and converted."""
        return cls(
            name, shape, math.prod(shape) * (itemsize if itemsize >= 8 else itemsize + 8), load
        )

    @property
    def length(self) -> int | None:
        """The number of entries, if it is a row, a column or flat."""
        count = math.prod(self.shape)
        return count if len(self.shape) <= 2 and count == max(self.shape, default=1) else None

    def __str__(self) -> str:
        return f"{self.name} ({describe_shape(self.shape)})"


def describe_shape(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "1"
