"""What a trial offers, by name, to the solver and the measures that ask for it.

That is a few facts of every trial, the study's parameters, and the items of a problem's `info`.
Each asker gets a copy of its own, so none can spoil another's input.
"""

import copy
from collections.abc import Callable
from typing import Any

from randcs.trial.methods.case import Case
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.problem_workspace import Step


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
