"""The arguments of the user's functions, which decide what rows a study has."""

from randcs.core.imports import HANDED, locate
from randcs.trial.code.arguments import Arguments, arguments_of
from randcs.trial.code.snapshot import take_snapshot


class Signatures:
    """Reads each function's once, from its file as that is now."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, int], Arguments] = {}

    def of(self, name: str, after: int = 0) -> Arguments:
        """The arguments of the function with this dotted `name`, `after` so many by position."""
        if (name, after) not in self._known:
            self._known[name, after] = _read(name, after)
        return self._known[name, after]


def _read(name: str, after: int) -> Arguments:
    if name in HANDED:
        return arguments_of(HANDED[name], after)
    # A notebook may hold the module as it was before an edit, so it is imported from a copy.
    with take_snapshot([name], given={}).in_force():
        return arguments_of(locate(name), after)
