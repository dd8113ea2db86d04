"""What a method or a measure may ask for by name, and how a trial gives it.

A need either changes the form of A and b, or is one more keyword argument. Beside the keywords
here, it may name a parameter of the study, or an item of a problem's info.
"""

import copy
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from randcs.core.result import Array
from randcs.core.values import Config, listed, text
from randcs.trial.code.arguments import arguments_of
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Step

if TYPE_CHECKING:  # it imports numba, which planning a sweep does not need
    from randcs.trial.problem.instance import Instance


@dataclass(frozen=True)
class Need:
    """One name that `_needs_` may have.

    Attributes:
        give: its value, from the trial and the case's kernels. Without one, the need changes the
            form of A and b.
        knowledge: in words, what it tells a method that its rivals may not be told.
        is_the_truth: whether a method that has it is an oracle.
        by_signature: whether a function is given it merely for having an argument of its name.
        has_a_flag: whether `randcs recover`, which has no trial, takes it from the user.
        not_in_octave: why a `.m` file cannot have it, with the way out.
        differs_by_trial: whether a batch gets an array of it.
        yields_to_info: whether an item of its name in a problem's info is given in its place.
    """

    give: Callable[["Instance", str], Any] | None = None
    knowledge: str = ""
    is_the_truth: bool = False
    by_signature: bool = False
    has_a_flag: bool = False
    not_in_octave: str = ""
    differs_by_trial: bool = True
    yields_to_info: bool = False


def ignore(x: Any) -> None:
    """The callback of a solve that nobody traces."""


def _setting(name: str) -> Need:
    def give(trial: "Instance", _: str) -> Any:
        return getattr(trial.problem, name)

    return Need(give, name, differs_by_trial=False, yields_to_info=True)


POINT_NEEDS = ("n", "k", "s", "sigma_w", "snr_db", "channels")
FOR_A_SETUP = ("A", "rng", "draw")  # what it may ask for beside those

# Each asker gets a copy of its own, so none can spoil another's input.
NEEDS = {
    "sparsity": Need(
        lambda trial, _: len(trial.support), "the sparsity", by_signature=True, has_a_flag=True
    ),
    "support": Need(lambda trial, _: trial.support.copy(), "the support", is_the_truth=True),
    "truth": Need(lambda trial, _: trial.z.copy(), "the signal", is_the_truth=True),
    "sigma": Need(
        lambda trial, _: trial.sigma(),
        "the noise level",
        by_signature=True,
        has_a_flag=True,
        yields_to_info=True,  # only the problem knows its noise
    ),
    "signs": Need(knowledge="only the signs"),
    "matrices": Need(),
    "paired": Need(),
    "stream": Need(not_in_octave="which a .m file cannot take; ask for matrices"),
    "kernels": Need(lambda _, kernels: kernels, differs_by_trial=False),
    "callback": Need(
        lambda *_: ignore,
        not_in_octave="which a .m file cannot take; "
        "set a list in _call_, as in: extras.objective = history",
        differs_by_trial=False,
    ),
    "rng": Need(
        lambda trial, _: trial.generator(),
        by_signature=True,
        not_in_octave="which is a NumPy generator; leave it out, "
        "since Octave's rand and randn are seeded from the trial",
    ),
    "trial": Need(lambda trial, _: trial.trial, "the trial's number", yields_to_info=True),
    **{name: _setting(name) for name in POINT_NEEDS},
}
KEYWORD_NEEDS = frozenset(name for name, need in NEEDS.items() if need.give)
INPUT_NEEDS = frozenset(NEEDS) - KEYWORD_NEEDS


def as_signs(b: Array) -> Array:
    """What a method with the need `signs` gets in place of `b`."""
    return np.where(b > 0, 1, -1).astype(b.dtype)


def is_an_oracle(needs: Collection[str]) -> bool:
    """Whether a method with these `needs` is told the true support, or z itself."""
    return any(need.is_the_truth for name, need in NEEDS.items() if name in needs)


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
    filled_by_settings = (settings.keys() - NEEDS.keys()) | (
        settings.keys() & {"trial", *POINT_NEEDS}
    )
    return [name for name in names if name not in filled_by_settings]


def needs_of(function: Any) -> list[str]:
    """The needs that a `function` is given by its signature, after A and b."""
    names = arguments_of(function, after=2).names
    return [name for name in names if name in NEEDS and NEEDS[name].by_signature]


def differs_by_trial(name: str, instance: "Instance") -> bool:
    """Whether what has this `name` may be another in the next trial of the `instance`'s problem."""
    if name in instance.problem.values:
        return False
    return name in instance.info or NEEDS[name].differs_by_trial


def is_named_by_the_study(name: str, instance: "Instance") -> bool:
    """Whether this `name` is that of a parameter of the `instance`, or of an item of its info."""
    return name in instance.problem.values or name in instance.info


def offered(name: str, asker: str, instance: "Instance", kernels: str) -> Any:
    """Look something up.

    Args:
        name: what is asked for.
        asker: the setting of the method or measure that asks, for an error.
        instance: the trial.
        kernels: those of its case.

    Returns:
        Its value.

    Raises:
        ProblemError: the problem's `info` lacks the name, or gives it a second meaning.
    """
    if name in instance.problem.values:
        return instance.problem.values[name]
    give = NEEDS[name].give if name in NEEDS else None
    if give and name not in instance.info:
        return give(instance, kernels)

    problem = Step("problem", str(instance.problem.function))
    if name not in instance.info:
        items = ", ".join(map(str, instance.info)) or "nothing"
        raise ProblemError(
            f"{asker} asks for {name}, which is neither a parameter nor in the info of {problem}; "
            f"that holds {items}"
        )
    if give and not NEEDS[name].yields_to_info:  # a part of the support must not pass for it all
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
