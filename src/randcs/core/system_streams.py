"""Printing to a terminal that may have closed, or may lack some letters.

Once a terminal has hung up, or the reader of a pipe has ended, each `print` raises an `OSError`.
And on Windows, output into a file or a pipe is in a code page that has no σ or ℓ. Neither may end a
run, nor count as the failure of a solver that prints.
"""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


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
