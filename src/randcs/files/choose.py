"""Which of a file's variables is the matrix, the measurements or the truth."""

from collections.abc import Callable

from randcs.core.errors import InputError
from randcs.files.variable import Contents, Variable

FLAGS = {"matrix": "--matrix", "measurements": "--measurements", "truth": "--truth-name"}
_NAMES = {"matrix": ("a", "phi"), "measurements": ("b", "y"), "truth": ("z", "x", "x0", "x_true")}
_MOST_LISTED = 12


def choose(
    file: str, contents: Contents, name: str | None, role: str, fits: Callable[[Variable], bool]
) -> Variable:
    """By the name given, else by the usual names, else by shape. Structs are opened last."""
    found: list[Variable] = []
    for more in (contents.variables.copy, contents.nested):
        found += more()
        if name:
            candidates = [v for v in found if v.name in (name, name.strip("/").replace("/", "."))]
        else:
            candidates = _likeliest(found, role, fits)
        if any(name or fits(v) for v in candidates):
            break
    if len(candidates) == 1:
        return candidates[0]
    if len(found) == 1 and not name:
        return found[0]  # its shape is then refused by name
    held = listing([*map(str, found), *contents.others]) or "nothing"
    if name:
        raise InputError(f"{file} has no numeric {name}; it holds {held}")
    if not found:
        raise InputError(f"{file} holds no array of numbers, only {held}; save plain arrays")
    raise InputError(
        f"cannot tell which is the {role} in {file}: it holds {held}; "
        f"name one with {FLAGS[role]} NAME"
    )


def listing(names: list[str]) -> str:
    if len(names) > _MOST_LISTED:
        names = [*names[: _MOST_LISTED - 2], "…", names[-1]]
    return ", ".join(names)


def _likeliest(
    found: list[Variable], role: str, fits: Callable[[Variable], bool]
) -> list[Variable]:
    usual = [v for v in found if v.name.rpartition(".")[2].lower() in _NAMES[role]]
    shaped = [v for v in found if fits(v)]
    stacks = [v for v in shaped if len(v.shape) == 3]  # whose measurements are a matrix too
    return [v for v in usual if fits(v)] or usual or stacks or shaped
