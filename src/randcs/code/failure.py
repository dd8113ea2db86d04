"""Where a method failed, in words that name no folder of this machine.

Rows are published, so a stored traceback names the user's files from the current folder, and a
library's by their last two parts, in brackets. The brackets also tell the two apart afterwards.
"""

import inspect
import re
import traceback
from itertools import dropwhile
from pathlib import Path
from typing import Any

from randcs.code.files import is_library
from randcs.system.privacy import anonymous

_MOST_FRAMES = 30
_MOST_CHARACTERS = 2000
_HARNESS = str(Path(__file__).parents[1])
_STORED_FRAME = re.compile(r'^File "(.*)", line (\d+)', re.MULTILINE)


def describe_failure(error: BaseException) -> dict[str, Any]:
    """The `status`, `error` and `traceback` columns of a row that failed with this error.

    Our own frames, which lead up to the method's, are left out.
    """
    frames = traceback.extract_tb(error.__traceback__)
    methods_frames = list(dropwhile(lambda frame: frame.filename.startswith(_HARNESS), frames))
    lines = [
        _frame_text(frame.filename, frame.lineno, frame.name, frame.line)
        for frame in methods_frames[-_MOST_FRAMES:]
    ]
    message = f"{type(error).__name__}: {error}"
    return {
        "status": "error",
        "error": anonymous(message[:_MOST_CHARACTERS]),
        "traceback": "\n".join(lines) or None,
    }


def definition(solve: Any) -> str | None:
    """A traceback of one frame, for a failure that has none: the line that defines `solve`.

    It is None for compiled code.
    """
    function = inspect.unwrap(getattr(solve, "func", solve))  # a partial has a `func`
    code = getattr(function, "__code__", None)
    if code is None:  # an object that can be called
        code = getattr(type(function).__call__, "__code__", None)
    if code is None:
        return None
    return _frame_text(code.co_filename, code.co_firstlineno, code.co_name)


def place_of(stored_traceback: str) -> str:
    """The file and line of a traceback's last frame in the user's code, or else of its last."""
    places = _STORED_FRAME.findall(stored_traceback)
    if not places:
        return ""
    users_places = [(file, line) for file, line in places if not file.startswith("[")]
    file, line = (users_places or places)[-1]
    return f"{file}, line {line}"


def _frame_text(file: str, line: int | None, function: str, source: str | None = None) -> str:
    heading = f'File "{_short_name(Path(file))}", line {line}, in {function}'
    if not source:
        return heading
    return f"{heading}\n  {anonymous(source)}"


def _short_name(path: Path) -> str:
    if is_library(path) or str(path).startswith(_HARNESS):
        return f"[{path.parent.name}/{path.name}]"
    if path.is_relative_to(Path.cwd()):
        return path.relative_to(Path.cwd()).as_posix()
    return path.name
