"""The random numbers behind one matrix, signal or noise vector."""

import math
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from randcs.core.digest import digest
from randcs.core.result import Array


@cache
def _generator() -> Any:
    """Imported on first use: planning a sweep needs no compiler."""
    return import_module("randcs.trial.problem.gaussian")


class Draws(NamedTuple):
    """Independent streams under one key."""

    key: int

    @classmethod
    def of(cls, *parts: object) -> "Draws":
        """The draws whose key is a digest of these `parts`."""
        text = " ".join(map(str, parts))
        return cls(int.from_bytes(bytes.fromhex(digest(text)), "little"))

    def fill(self, out: Array, stream: int, scale: float = 1.0) -> None:
        """Fill column-major `out` with N(0, scale²): circular, if it is complex."""
        if out.dtype.kind == "c":
            out = out.T.view(out.real.dtype).T  # twice the rows: real and imaginary parts in turn
            scale /= math.sqrt(2)
        _generator().draw_columns(out, self.key, stream, scale)

    def normal(self, count: int, stream: int, dtype: type[np.generic] = np.float64) -> Array:
        """`count` N(0, 1) numbers of this `dtype`, from one `stream`."""
        if dtype is np.float64:
            return np.asarray(_generator().normal_column(count, self.key, stream))
        out = np.empty(count, dtype)
        self.fill(out.reshape(1, count).T, stream)
        return out

    def normal_like(self, array: Array, stream: int) -> Array:
        """N(0, 1) numbers in the shape and type of an `array`, drawn column by column.

        So the first columns are the same however many there are.
        """
        return self.normal(array.size, stream, array.dtype.type).reshape(array.shape, order="F")

    def integers(self, count: int, stream: int) -> Array:
        """`count` uniform 64-bit integers, from one `stream`."""
        return np.asarray(_generator().random_integers(count, self.key, stream))

    def uniform(self, count: int, stream: int) -> Array:
        """`count` numbers that are uniform between 0 and 1, from one `stream`."""
        return np.asarray(_generator().random_shares(count, self.key, stream))

    def subset(self, count: int, of: int, stream: int) -> Array:
        """`count` sorted, distinct numbers below `of`, chosen uniformly."""
        return np.sort(np.argpartition(self.integers(of, stream), count - 1)[:count])

    def generator(self, stream: int) -> np.random.Generator:
        """A NumPy generator for this `stream`, to give to a user's function."""
        return np.random.default_rng([self.key, stream])
