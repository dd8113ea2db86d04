"""Where a method failed, in words that name no folder of this machine."""

import inspect
import re
import traceback
from itertools import dropwhile
from pathlib import Path
from typing import Any

from randcs.code.files import is_library
from randcs.system.privacy import anonymous

_MOST_FRAMES = 30
_HARNESS = str(Path(__file__).parents[1])


def describe_failure(error: BaseException) -> dict[str, Any]:
    """The columns of a failed row. Our own frames, which lead up to the method's, are left out."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [*dropwhile(lambda frame: frame.filename.startswith(_HARNESS), frames)][-_MOST_FRAMES:]
    lines = [_frame(f.filename, f.lineno, f.name, f.line) for f in own]
    return {
        "status": "error",
        "error": anonymous(f"{type(error).__name__}: {error}"[:2000]),
        "traceback": "\n".join(lines) or None,
    }


def definition(solve: Any) -> str | None:
    """A traceback of one frame, for a failure that has none: the line that defines the method."""
    function = inspect.unwrap(getattr(solve, "func", solve))
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    return _frame(code.co_filename, code.co_firstlineno, code.co_name, None) if code else None


def place_of(stored_traceback: str) -> str:
    """The file and line of the last frame in the user's own code, or else of the last of all."""
    places = re.findall(r'^File "(.*)", line (\d+)', stored_traceback, re.MULTILINE)
    own = [place for place in places if not place[0].startswith("[")]
    return "{}, line {}".format(*(own or places)[-1]) if places else ""


def _frame(file: str, line: int | None, function: str, text: str | None) -> str:
    head = f'File "{_short(Path(file))}", line {line}, in {function}'
    return f"{head}\n  {anonymous(text)}" if text else head


def _short(path: Path) -> str:
    """The user's files are named from the current folder, and a library's stand in brackets."""
    if is_library(path) or str(path).startswith(_HARNESS):
        return f"[{path.parent.name}/{path.name}]"
    return path.relative_to(Path.cwd()).as_posix() if path.is_relative_to(Path.cwd()) else path.name
