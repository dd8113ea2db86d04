"""What a method or a measure may ask for by name, and how a trial gives it.

A need either changes the form of A and b, or is one more keyword argument. Beside the keywords
here, it may name a parameter of the study, or an item of a problem's info.
"""

import copy
from collections.abc import Callable, Collection
from typing import Any

from randcs.core.values import Config, listed, text
from randcs.trial.code.arguments import arguments_of
from randcs.trial.methods.case import Case
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Step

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


# --- What a trial offers, by name, to the solver and the measures that ask for it.
#
# That is a few facts of every trial, the study's parameters, and the items of a problem's `info`.
# Each asker gets a copy of its own, so none can spoil another's input.


def ignore(x: Any) -> None:
    """The callback of a solve that nobody traces."""


_FACTS: dict[str, Callable[[Case, Instance], Any]] = {
    "sparsity": lambda case, instance: len(instance.support),
    "support": lambda case, instance: instance.support.copy(),
    "truth": lambda case, instance: instance.z.copy(),
    "sigma": lambda case, instance: instance.sigma(),
    "rng": lambda case, instance: instance.generator(),
    "kernels": lambda case, instance: case.kernels,
    "callback": lambda case, instance: ignore,
}


def is_named_by_the_study(name: str, instance: Instance) -> bool:
    """Whether this `name` is that of a parameter of the `instance`, or of an item of its info."""
    return name in instance.problem.values or name in instance.info


def offered(name: str, asker: str, case: Case, instance: Instance) -> Any:
    """Look something up.

    Args:
        name: what is asked for.
        asker: the setting of the method or measure that asks, for an error.
        case: the method and its problem.
        instance: the trial.

    Returns:
        Its value.

    Raises:
        ProblemError: the problem's `info` lacks the name, or gives it a second meaning.
    """
    if name in instance.problem.values:
        return instance.problem.values[name]
    if name in _FACTS and name not in instance.info:
        return _FACTS[name](case, instance)

    problem = Step("problem", str(case.problem.function))
    if name not in instance.info:
        items = ", ".join(map(str, instance.info)) or "nothing"
        raise ProblemError(
            f"{asker} asks for {name}, which is neither a parameter nor in the info of {problem}; "
            f"that holds {items}"
        )
    # Only the problem knows its noise. But a part of the support must never pass for the whole.
    if name in _FACTS and name != "sigma":
        raise ProblemError(
            f"{asker} asks for {name}, which is both a need and in the info of {problem}; "
            "give the item another name"
        )
    return _copy_of(instance.info[name])


def _copy_of(item: Any) -> Any:
    try:
        return copy.deepcopy(item)
    except Exception:  # it may be anything, such as a factorisation that lives in compiled code
        return item
