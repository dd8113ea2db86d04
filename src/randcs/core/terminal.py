"""The user's terminal: commands to paste into it, and printing to it.

Double quotes are the only ones that all four shells know. cmd passes single quotes on to the
program, and the others expand `$` and its kin inside double ones.
"""

import io
import logging
import os
import re
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import PurePath, PureWindowsPath
from typing import Any, TextIO, cast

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


# --- Printing to a terminal that may have closed, or may lack some letters.
#
# Once a terminal has hung up, or the reader of a pipe has ended, each `print` raises an `OSError`.
# And on Windows, output into a file or a pipe is in a code page that has no σ or ℓ. Neither may end
# a run, nor count as the failure of a solver that prints.


@contextmanager
def replacing_the_unprintable() -> Iterator[None]:
    """Inside, a letter that standard output lacks is printed as ?. Standard error never fails."""
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):  # a notebook's takes any letter
        yield
        return
    errors_before = stream.errors
    stream.reconfigure(errors="replace")
    try:
        yield
    finally:
        with suppress(OSError):  # it flushes, perhaps to nobody
            stream.reconfigure(errors=errors_before)


@contextmanager
def outliving_the_terminal() -> Iterator[None]:
    """Inside, what is printed after the terminal or the pipe has gone is thrown away."""
    out = cast(TextIO, _ForgivingStream(sys.stdout))
    err = cast(TextIO, _ForgivingStream(sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        try:
            yield
        finally:
            out.flush()


class _ForgivingStream:
    """A stream that sends its output to the null device once a write has failed."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError:
            self._point_at_null_device()
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError:
            self._point_at_null_device()

    def _point_at_null_device(self) -> None:
        # The descriptor itself is replaced, or Python's own flush at exit would fail too.
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, self._stream.fileno())
        os.close(nowhere)


# --- Keeping other libraries' logs off the terminal.


@contextmanager
def only_errors_from(library: str) -> Iterator[None]:
    """Inside, the logger of this `library` says nothing short of an error."""
    logger = logging.getLogger(library)
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
