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

    @classmethod
    def sparse(
        cls, name: str, shape: tuple[int, ...], entries: int, load: Callable[[], Any]
    ) -> "Variable":
        """However few its entries, a method needs vectors as long as its sides."""
        return cls(name, shape, 64 * (entries + sum(shape)), load)

    @classmethod
    def held(cls, name: str, values: Any) -> "Variable":
        """One that had to be loaded to be known."""
        if hasattr(values, "nnz"):
            return cls.sparse(name, values.shape, 0, lambda: values)
        return cls(name, values.shape, 0, lambda: values)

    @property
    def length(self) -> int | None:
        """The number of entries, if it is a row, a column or flat."""
        count = math.prod(self.shape)
        return count if len(self.shape) <= 2 and count == max(self.shape, default=1) else None

    def __str__(self) -> str:
        return f"{self.name} ({describe_shape(self.shape)})"


@dataclass(frozen=True)
class Contents:
    """What a file holds.

    Attributes:
        variables: its arrays of numbers.
        nested: lists those inside its structs, as `Problem.A`. That may mean loading them.
        others: what was passed over, each as its name and its kind.
    """

    variables: list[Variable]
    nested: Callable[[], list[Variable]] = list
    others: tuple[str, ...] = ()


def describe_shape(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "1"
