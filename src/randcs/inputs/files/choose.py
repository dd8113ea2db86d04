"""Which of a file's variables is the matrix, the measurements or the truth."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

from randcs.core.errors import InputError
from randcs.inputs.files.variable import Contents, Variable

_MOST_LISTED = 12

ShapeTest = Callable[[Variable], bool]


@dataclass(frozen=True)
class Role:
    """What an array is wanted for.

    Attributes:
        noun: what messages call it.
        flag: the flag of `randcs recover` that names its variable.
        usual_names: what people call it, in lower case.
    """

    noun: str
    flag: str
    usual_names: tuple[str, ...]


MATRIX = Role("matrix", "--matrix", ("a", "phi"))
MEASUREMENTS = Role("measurements", "--measurements", ("b", "y"))
TRUTH = Role("truth", "--truth-name", ("z", "x", "x0", "x_true"))


def choose(
    file: str, contents: Contents, name: str | None, role: Role, fits: ShapeTest
) -> Variable:
    """Pick a variable by the name given, or else by the usual names, or else by its shape.

    Args:
        file: the file's name, for errors.
        contents: what it holds.
        name: the name that the user gave, if any.
        role: what the variable is wanted for.
        fits: says whether a variable's shape suits that.

    Returns:
        The one candidate. Its shape may not fit, which the caller can explain better.

    Raises:
        InputError: there is none, or there are several. The message lists what the file holds.
    """
    _check_within_reach(file, contents, name, role)
    variable = _only_candidate(file, contents, name, role, fits)
    is_a_guess = not name and not _is_usual(variable.name, role)
    if is_a_guess and contents.out_of_reach:
        link, why = next(iter(contents.out_of_reach.items()))
        warnings.warn(
            f"{file}: took {variable.name} for the {role.noun}, but {link} {why}", stacklevel=2
        )
    return variable


def _check_within_reach(file: str, contents: Contents, name: str | None, role: Role) -> None:
    """If the array that is meant is behind a broken link, no other may take its place."""
    is_at_hand = any(_is_usual(variable.name, role) for variable in contents.variables)
    for link, why in contents.out_of_reach.items():
        if name:
            is_meant = f"{_dotted(name)}.".startswith(f"{link}.")  # it may be a link to a group
        else:
            is_meant = _is_usual(link, role) and not is_at_hand
        if is_meant:
            raise InputError(f"{link} in {file} {why}")


def _only_candidate(
    file: str, contents: Contents, name: str | None, role: Role, fits: ShapeTest
) -> Variable:
    variables = contents.variables
    candidates = _candidates(variables, name, role, fits)
    settled = bool(candidates) if name else any(map(fits, candidates))
    if not settled:  # structs come last, since looking into them may mean loading them
        variables = variables + contents.nested()
        candidates = _candidates(variables, name, role, fits)

    arrays = {candidate.stored_as or candidate.name for candidate in candidates}
    if len(arrays) == 1:
        return candidates[0]
    if len(variables) == 1 and not name:
        return variables[0]

    described = [str(variable) for variable in variables]
    links = [f"{link} (a link out of reach)" for link in contents.out_of_reach]
    held = listing([*described, *links, *contents.others]) or "nothing"
    if name:
        raise InputError(f"{file} has no numeric {name}; it holds {held}")
    if not variables:
        raise InputError(f"{file} holds no array of numbers, only {held}; save plain arrays")
    raise InputError(
        f"cannot tell which is the {role.noun} in {file}: it holds {held}; "
        f"name one with {role.flag} NAME"
    )


def listing(names: list[str]) -> str:
    """Join `names` with commas for a message, and leave out the middle of a long list."""
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 2], "…", names[-1]]
    return ", ".join(names)


def _candidates(
    variables: list[Variable], name: str | None, role: Role, fits: ShapeTest
) -> list[Variable]:
    if name:
        return [variable for variable in variables if variable.name in (name, _dotted(name))]

    usual = [variable for variable in variables if _is_usual(variable.name, role)]
    if usual:
        return [variable for variable in usual if fits(variable)] or usual

    fitting = [variable for variable in variables if fits(variable)]
    # A stack of matrices goes first, since its measurements have the shape of a matrix too.
    stacks = [variable for variable in fitting if len(variable.shape) == 3]
    return stacks or fitting


def _dotted(name: str) -> str:
    """HDF5's /group/A is listed as group.A."""
    return name.strip("/").replace("/", ".")


def _is_usual(name: str, role: Role) -> bool:
    _, _, last_part = name.rpartition(".")
    return last_part.lower() in role.usual_names
