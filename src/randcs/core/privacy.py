"""Keeping a machine's names out of rows and records, since people publish them."""

import getpass
import re
import socket
from contextlib import suppress

from randcs.core.digest import digest

_ROOT = r"(?: / | [A-Za-z]:\\ )"  # of a POSIX path, or a drive of Windows

_ABSOLUTE_PATH = re.compile(
    rf"""
    # In quotes, a path may hold spaces, as in '/home/ann/my data/A.npy'.
    (?<=['"]) {_ROOT} [^'"\n]+ (?=['"])
    |
    # A bare one ends at a space, a quote, a comma or a bracket.
    (?<![\w.)\]/])  # not a division or a relative path, as in k/n, f(x)/2 or ./A.npy
    {_ROOT}
    [^\s'",()/]  # nor the // of a URL
    [^\s'",()]*
    """,
    re.VERBOSE,
)

# The settings that name a host, a partition or an account, wherever a KEY=VALUE has them: as a
# dotted key, inside a dict, or partly in each.
_PRIVATE_SETTING = re.compile(
    r"""
    [+~]* (?: cluster \b .* \b address \b
            | hydra [.=] .* \b (?: launcher | address ) \b  # its sweeper may set either
            | hydra/launcher = { )
    """,
    re.VERBOSE | re.DOTALL,
)


def as_published(argument: str) -> str:
    """Return an `argument` of a command or a call without any path, host or account."""
    if _PRIVATE_SETTING.match(argument):
        return f"{argument.partition('=')[0]}=…"
    return anonymous(argument)


def without_paths(text: str) -> str:
    """Return `text` with each absolute path cut to its last part.

    A short digest of the whole path tells namesakes apart: /home/ann/A.npy becomes …5116/A.npy.
    """

    def shorten(match: re.Match[str]) -> str:
        path = match[0]
        parts = path.replace("\\", "/").rstrip("/").split("/")
        return f"…{digest(path, size=2)}/{parts[-1]}"

    return _ABSOLUTE_PATH.sub(shorten, text)


def anonymous(message: str) -> str:
    """Return an error `message` without absolute paths, the host's name or the user's."""
    # A file's name may hold bytes that are not Unicode, and a row could not store those.
    message = message.encode(errors="replace").decode()
    message = without_paths(message)
    stand_ins = {socket.gethostname(): "<host>"}
    with suppress(KeyError, OSError):  # a container's user may have no name
        stand_ins[getpass.getuser()] = "<user>"
    for name, stand_in in stand_ins.items():
        if name not in ("", "root"):  # "root" names nobody, and is a word in numerical errors
            message = re.sub(rf"\b{re.escape(name)}\b", stand_in, message)
    return message
