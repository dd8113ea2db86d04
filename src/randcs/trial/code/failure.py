"""Where a method failed, in words that name no folder of this machine.

Rows are published, so a stored traceback names the user's files from the current folder, and a
library's by their last two parts, in brackets. The brackets also tell the two apart afterwards.
"""

import inspect
import re
import traceback
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path
from typing import Any

import randcs
from randcs.core.privacy import anonymous
from randcs.trial.code.modules import is_library

_MOST_FRAMES = 30
_MOST_CHARACTERS = 2000
_MOST_OUTPUT_LINES = 15
_HARNESS = str(Path(randcs.__file__).parent)
_STORED_FRAME = re.compile(r'^File "(.*)", line (\d+)', re.MULTILINE)


@dataclass(frozen=True)
class Frame:
    """One step of a traceback. Its `file` is named as it is to be stored."""

    file: str
    line: int | None
    function: str
    source: str | None = None

    def __str__(self) -> str:
        heading = f'File "{self.file}", line {self.line}, in {self.function}'
        if not self.source:
            return heading
        return f"{heading}\n  {anonymous(self.source)}"


class ForeignError(Exception):
    """A failure in another language's process, of which Python's own traceback would say nothing.

    Args:
        message: one line.
        frames: its traceback there, the outermost frame first.
        output: the end of what it had printed.
    """

    def __init__(self, message: str, frames: list[Frame], output: str) -> None:
        super().__init__(message)
        lines = [str(frame) for frame in frames[-_MOST_FRAMES:]]
        printed = [line for line in anonymous(output).splitlines() if line.strip()]
        if printed:
            lines.append("Its output ended with:")
            lines += [f"  {line}" for line in printed[-_MOST_OUTPUT_LINES:]]
        self.traceback = "\n".join(lines)


def describe_failure(error: BaseException) -> dict[str, Any]:
    """The `status`, `error` and `traceback` columns of a row that failed with this error.

    Our own frames, which lead up to the method's, are left out.
    """
    message = f"{type(error).__name__}: {error}"
    return {
        "status": "error",
        "error": anonymous(message[:_MOST_CHARACTERS]),
        "traceback": _traceback_of(error) or None,
    }


def definition(solve: Any) -> str | None:
    """A traceback of one frame, for a failure that has none: the line that defines `solve`.

    It is None for compiled code. What stands for another language's code has its own `defined_at`.
    """
    if isinstance(getattr(solve, "defined_at", None), Frame):
        return str(solve.defined_at)
    function = inspect.unwrap(getattr(solve, "func", solve))  # a partial has a `func`
    code = getattr(function, "__code__", None)
    if code is None:  # an object that can be called
        code = getattr(type(function).__call__, "__code__", None)
    if code is None:
        return None
    return str(Frame(_short_name(Path(code.co_filename)), code.co_firstlineno, code.co_name))


def places_in(stored_traceback: str) -> list[tuple[str, str]]:
    """The file and the line of each frame of a traceback."""
    return _STORED_FRAME.findall(stored_traceback)


def place_of(stored_traceback: str) -> str:
    """The file and line of a traceback's last frame in the user's code, or else of its last."""
    places = places_in(stored_traceback)
    if not places:
        return ""
    users_places = [(file, line) for file, line in places if not file.startswith("[")]
    file, line = (users_places or places)[-1]
    return f"{file}, line {line}"


def _traceback_of(error: BaseException) -> str:
    if isinstance(error, ForeignError):
        return error.traceback
    frames = traceback.extract_tb(error.__traceback__)
    methods_frames = list(dropwhile(lambda frame: frame.filename.startswith(_HARNESS), frames))
    return "\n".join(
        str(Frame(_short_name(Path(frame.filename)), frame.lineno, frame.name, frame.line))
        for frame in methods_frames[-_MOST_FRAMES:]
    )


def _short_name(path: Path) -> str:
    if is_library(path) or str(path).startswith(_HARNESS):
        return f"[{path.parent.name}/{path.name}]"
    if path.is_relative_to(Path.cwd()):
        return path.relative_to(Path.cwd()).as_posix()
    return path.name
