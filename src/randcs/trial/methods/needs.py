"""What a method may ask for under `_needs_`.

A need either changes the form of A and b, or is one more keyword argument. Beside the keywords
here, it may name a parameter of the study, or an item of a problem's info.
"""

from collections.abc import Collection
from typing import Any

from randcs.core.values import Config, listed, text
from randcs.trial.code.arguments import arguments_of

INPUT_NEEDS = frozenset({"signs", "matrices", "stream", "paired"})
KEYWORD_NEEDS = frozenset({"sparsity", "support", "truth", "sigma", "rng", "kernels", "callback"})
NEEDS = INPUT_NEEDS | KEYWORD_NEEDS


def takes_several(needs: Collection[str]) -> bool:
    """Whether a method with these `needs` takes a matrix in each of several rounds."""
    return "matrices" in needs or "stream" in needs


def vectors_per_round(needs: Collection[str]) -> int:
    """The measurement vectors that a method with these `needs` gets for each matrix.

    RAND takes two. The second comes without its matrix, and gives the threshold.
    """
    return 2 if takes_several(needs) and "paired" not in needs else 1


def stated_needs(at: str, stated: Any, settings: Config) -> list[str]:
    """Read an entry's `_needs_`. Whether the study has something of each name is checked later.

    Args:
        at: where the key stands, for an error.
        stated: its value.
        settings: the entry's settings.

    Returns:
        The names, each once and in their order.
    """
    if not stated:
        return []
    names = dict.fromkeys(text(at, need) for need in listed(at, stated))
    # From Python, every argument without a default is taken for a need. A setting may fill it.
    filled_by_settings = settings.keys() - NEEDS
    return [name for name in names if name not in filled_by_settings]


def needs_of(function: Any) -> list[str]:
    """Which of `sparsity`, `sigma` and `rng` a `function` has an argument for, after A and b."""
    names = arguments_of(function, after=2).names
    return [name for name in names if name in ("sparsity", "sigma", "rng")]
