"""What a method's or a problem's entry says about its `.m` file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass
from pathlib import Path, PurePath
from typing import Any

from randcs.core.digest import digest
from randcs.core.errors import InputError
from randcs.core.imports import is_installed
from randcs.core.privacy import without_paths
from randcs.core.values import LONGEST_PROSE, listed, text
from randcs.trial.code.failure import Frame

OUTPUTS = ("x", "iterations", "converged", "extras")
NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
# After a name, a bracket, a dot or another quote, a single quote is a transpose.
QUOTED = re.compile(r"""(?<![\w)\]}.'])'([^'\n]*)'|"([^"\n]*)\"""")

_LOOKS_LIKE_A_FILE = re.compile(r".+\.[A-Za-z]\w{0,4}")
_SETS_SUPPORT = re.compile(r"\bsupport\s*=(?!=)|\[[^][]*\bsupport\b[^][]*\]\s*=(?!=)")
_KEYWORDS = """
    break case catch classdef continue do else elseif end endfor endfunction endif endswitch
    endwhile for function global if otherwise parfor persistent return switch try until while
"""


@dataclass(frozen=True)
class Source:
    """A call of a `.m` file. Its paths are as the user wrote them.

    Attributes:
        target: the file.
        call: Octave code that sets x.
        path: the other folders in which functions are looked for.
        needs: the names of those that the call sees as variables.
        settings: the names of its settings, which it sees too.
        data: the settings' texts that may be the names of files.
    """

    target: str
    call: str
    path: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    data: tuple[str, ...] = ()

    @property
    def variables(self) -> list[str]:
        """What the call sees, beside A and b."""
        return sorted({*self.needs, *self.settings})

    @property
    def inputs(self) -> list[str]:
        return ["A", "b", *self.variables]

    @property
    def outputs(self) -> list[str]:
        """A call that does not set `support` may have a need or a function of that name."""
        sets_support = _SETS_SUPPORT.search(self.call) and "support" not in self.variables
        return [*OUTPUTS, "support"] if sets_support else [*OUTPUTS]

    @property
    def defined_at(self) -> Frame:
        target = PurePath(self.target)
        return Frame(target.name, 1, target.stem)

    @property
    def name(self) -> str:
        """What stands for it in a fingerprint, such as SL0.m#3fa1c2.

        The path would not do: it may hold spaces or the user's name, and two calls of one file may
        reach different files, so each needs a version of its own.
        """
        return f"{PurePath(self.target).name}#{digest(repr(astuple(self)), size=3)}"


class ProblemSource(Source):
    """A call that makes a problem. Its `needs` are all that it sees."""

    @property
    def inputs(self) -> list[str]:
        return self.variables

    @property
    def outputs(self) -> list[str]:
        return ["A", "b", "z", "info"]


def is_m_file(target: str) -> bool:
    """Whether a method's `target` is a file for Octave. mine.m may also be mine.py's function m."""
    if not target.endswith(".m"):
        return False
    parts = target.split(".")
    is_dotted_name = all(part.isidentifier() for part in parts) and is_installed(parts[0])
    return not is_dotted_name or Path(target).is_file()


def published(call: str) -> str:
    """A `call` without its absolute paths. Outside quotes a slash divides, as in A'/norm(A)."""

    def shorten(quoted: re.Match[str]) -> str:
        is_one_part = quoted[0].count("/") < 2  # as in [here '/utils']
        return quoted[0] if is_one_part else without_paths(quoted[0])

    return QUOTED.sub(shorten, call)


def parse_source(
    at: str, reserved: Mapping[str, Any], needs: list[str], settings: Mapping[str, Any]
) -> Source:
    """Read the entry of a `.m` method. No file is opened.

    Args:
        at: what stands before the entry's keys in a message, such as "method.sl0.".
        reserved: its keys between underscores.
        needs: those of its needs that are variables, in their order.
        settings: its other keys.

    Raises:
        InputError: a name is none that Octave can take.
    """
    for name in (*needs, *settings):
        _check_variable(at, str(name))
    usual = f"x = {{}}({', '.join(['A', 'b', *needs])})"
    data = [found for found in _texts_in(settings) if _LOOKS_LIKE_A_FILE.fullmatch(found)]
    named = (tuple(sorted(names)) for names in (needs, settings, data))
    return Source(*_target_call_and_path(at, reserved, usual), *named)


def parse_problem(entry: Mapping[str, Any]) -> ProblemSource:
    """The same for the `entry` of a `.m` problem."""
    return ProblemSource(*_target_call_and_path("problem.", entry, "[A, b, z] = {}(n, k, s)"))


def _target_call_and_path(
    at: str, reserved: Mapping[str, Any], usual: str
) -> tuple[str, str, tuple[str, ...]]:
    """`usual` is the call of an entry that has none, with {} for the function."""
    target = reserved["_target_"]
    function = PurePath(target).stem
    if not NAME.fullmatch(function):
        raise InputError(
            f"{at}_target_={target} cannot be called, since {function} is no name for a function; "
            "rename the file with letters, digits and _"
        )
    usual = usual.format(function)
    call = usual if reserved.get("_call_") is None else reserved["_call_"]
    if not isinstance(call, str) or not call.strip():
        raise InputError(f"{at}_call_={call} should be Octave code, such as: {usual}")
    folders = listed(at + "_path_", reserved["_path_"]) if reserved.get("_path_") else []
    path = tuple(text(at + "_path_", folder, LONGEST_PROSE) for folder in folders)
    return target, call.strip(), path


def _check_variable(at: str, name: str) -> None:
    """These names go into code, so this is also what keeps a key from being run."""
    if not NAME.fullmatch(name) or name in _KEYWORDS.split():
        raise InputError(
            f"{at}{name} cannot be a variable in Octave; "
            "name it with letters, digits and _, and with no keyword"
        )
    if name in ("A", "b", *OUTPUTS):
        raise InputError(
            f"{at}{name} has the name of one of the call's own variables "
            f"(A, b, {', '.join(OUTPUTS)}); rename it"
        )


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _texts_in(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _texts_in(item)
