"""Commands that mean the same in bash, zsh, PowerShell and cmd, and paths that Windows takes.

Double quotes are the only ones that all four shells know. cmd passes single quotes on to the
program, and the others expand `$` and its kin inside double ones.
"""

import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import PurePath, PureWindowsPath

from randcs.core.errors import InputError

_BARE = re.compile(r"[\w+./-][\w+=:./-]*", re.ASCII)
# What some shell acts on even between double quotes. PowerShell takes curly quotes for straight.
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'[$`!%"“”„\x00-\x1f]|\\\\|\\\Z')
_POWERSHELLS_SINGLE_QUOTE = re.compile("['‘’‚‛]")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_NOT_IN_A_WINDOWS_NAME = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]\Z')


def command_of(words: Iterable[str]) -> str:
    """Join `words` into a command to paste: for any shell if that can be, or else for this one."""
    words = list(words)
    if sys.platform == "win32" and any(map(_LIVE_IN_DOUBLE_QUOTES.search, words)):
        # This is PowerShell's way. cmd refuses a line that starts with &, and so cannot misread it.
        doubled = (_POWERSHELLS_SINGLE_QUOTE.sub(r"\g<0>\g<0>", word) for word in words)
        return "& " + " ".join(f"'{word}'" for word in doubled)
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if _LIVE_IN_DOUBLE_QUOTES.search(word):
        return shlex.quote(word)
    return f'"{word}"'


def without_single_quotes(argv: list[str]) -> list[str]:
    """The words of a command, less the single quotes that cmd has left around any.

    Raises:
        InputError: if cmd has split a word in single quotes at its spaces.
    """
    words = []
    for place, word in enumerate(argv):
        if len(word) > 1 and word[0] == word[-1] == "'":
            word = word[1:-1]
        elif word.startswith("'") and any(later.endswith("'") for later in argv[place + 1 :]):
            raise InputError(
                f"this shell has split {word} ... at a space, as cmd does between single quotes; "
                "put that word in double quotes"
            )
        words.append(word)
    return words


def is_a_device_on_windows(name: str) -> bool:
    """Whether Windows keeps this `name`, such as aux or con.pdf, for a device."""
    return bool(_DEVICE.fullmatch(name))


def check_path(what: str, path: PurePath) -> None:
    """On Windows, refuse a `path` to write to that it forbids. The error begins with `what`."""
    if sys.platform != "win32":
        return
    windows_path = PureWindowsPath(path)
    for name in windows_path.relative_to(windows_path.anchor).parts:
        if name != ".." and (is_a_device_on_windows(name) or _NOT_IN_A_WINDOWS_NAME.search(name)):
            raise InputError(
                f"{what}{path}: Windows forbids the name {name}; choose one that is no device's, "
                'has none of <>:"|?* and ends in no dot or space'
            )
