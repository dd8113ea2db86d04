"""Keeping a machine's names out of rows, since people publish them."""

import getpass
import re
import socket
from contextlib import suppress

from randcs.core.digest import digest

# A quoted path may hold spaces; a bare one ends at the first.
_PATH = re.compile(
    r"""(?<=['"])(?:/|[A-Za-z]:\\)[^'"\n]+(?=['"])|(?<![\w.)\]/])(?:/|[A-Za-z]:\\)[^\s'",()/][^\s'",()]*"""
)


def without_paths(text: str) -> str:
    """Cut each absolute path to its last part, with a short digest to tell namesakes apart."""

    def shorten(match: re.Match[str]) -> str:
        last_part = re.split(r"[/\\]", match[0].rstrip("/\\"))[-1]
        return f"…{digest(match[0], size=2)}/{last_part}"

    return _PATH.sub(shorten, text)


def anonymous(message: str) -> str:
    """An error message without absolute paths, the host's name or the user's."""
    message = without_paths(message.encode(errors="replace").decode())
    names = {socket.gethostname(): "<host>"}
    with suppress(KeyError, OSError):  # a container's user may have no name
        names[getpass.getuser()] = "<user>"
    for name, stand_in in names.items():
        if name not in ("", "root"):  # "root" names nobody, and is a word in numerical errors
            message = re.sub(rf"\b{re.escape(name)}\b", stand_in, message)
    return message
