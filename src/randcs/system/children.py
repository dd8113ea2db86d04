"""Starting Python processes."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

SAFE_PATH = "PYTHONSAFEPATH"


def cores() -> int:
    """The physical cores, within affinity and container limits."""
    from joblib import cpu_count

    return int(cpu_count(only_physical_cores=True))


@contextmanager
def starting_safely() -> Iterator[None]:
    """A process born in here is deaf to Ctrl-C, and imports no signal.py of the user's."""
    posix, before = sys.platform != "win32", os.environ.get(SAFE_PATH)
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}) if posix else set()
    set_variable(SAFE_PATH, "1")
    try:
        yield
    finally:
        set_variable(SAFE_PATH, before)
        if posix:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def set_variable(name: str, value: str | None) -> None:
    os.environ.pop(name, None)
    os.environ.update({} if value is None else {name: value})
