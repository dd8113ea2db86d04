"""The cells (n, s, k) of a config, where s and k may be counts or shares."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from randcs.core.errors import InputError
from randcs.core.problem import paper_k
from randcs.core.values import Config, choice, listed, quoted, whole_number


class Cell(NamedTuple):
    """The signal's length, its nonzeros, and the rows of a matrix."""

    n: int
    s: int
    k: int


def cells_of(config: Config) -> Iterator[Cell]:
    """A cell for each combination of the `config`'s n, k and s, but for those to be skipped."""
    share_of = choice("s_share_of", config["s_share_of"], ("n", "k"))
    values = [listed(key, config[key]) for key in ("n", "k", "s")]
    for n, k, s in itertools.product(*values):
        try:
            yield _cell(n, k, s, share_of)
        except _RoundsToZero:
            if not config["skip_impossible"]:
                raise


class _RoundsToZero(InputError):
    pass


def _cell(n: Any, k: Any, s: Any, share_of: str) -> Cell:
    if isinstance(n, float) and n.is_integer():  # as 1e4
        n = int(n)
    n = whole_number("n", n)
    if k is not None:
        k = _count("k", k, "n", n)
    elif share_of == "k":
        raise InputError("s_share_of=k needs a k; give one, such as k=0.5")
    s = _count("s", s, share_of, k if share_of == "k" else n)
    if s > n:
        raise InputError(f"s={s} exceeds n={n}; give a count up to n or a share below 1")
    return Cell(n, s, k or paper_k(n, s))


def _count(name: str, value: Any, whole_name: str, whole: int) -> int:
    if isinstance(value, float) and 0 < value < 1:
        count = round(value * whole)
        if count == 0:
            raise _RoundsToZero(f"{name}={value} of {whole_name}={whole} rounds to 0; give more")
        return count
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(
            f"{name}={value} is neither a count of at least 1 nor a share below 1{quoted(value)}"
        )
    return whole_number(name, value)
