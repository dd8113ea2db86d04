"""Starting Python processes.

Two things can go wrong in a child before any code of ours runs in it. Ctrl-C reaches the whole
process group, and a child that is still importing would print a traceback. And Python puts the
current folder first on its path, where a user's `signal.py` would hide the standard library's.
A child inherits its parent's signal mask and environment, so the parent changes its own for the
moment of the start.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

SAFE_PATH = "PYTHONSAFEPATH"  # set, it keeps the current folder off a new Python's path
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "PJRT_NPROC",  # JAX's
)
_PIPE_BYTES = 2**20  # the most that Linux allows by default


def cores() -> int:
    """Count the physical cores, within affinity and container limits."""
    from joblib import cpu_count

    return int(cpu_count(only_physical_cores=True))


def widen(pipe: int) -> None:
    """Let the `pipe` with this descriptor hold more before its writer must wait, where it can."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


@contextmanager
def starting_safely() -> Iterator[None]:
    """A process started in this block is deaf to Ctrl-C, and imports no signal.py of the user's."""
    with _ctrl_c_blocked():
        before = os.environ.get(SAFE_PATH)
        set_variable(SAFE_PATH, "1")
        try:
            yield
        finally:
            set_variable(SAFE_PATH, before)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Hold back a Ctrl-C until the block ends. Windows has no way to."""
    if sys.platform == "win32":
        yield
        return
    mask_before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask_before)


def set_variable(name: str, value: str | None) -> None:
    """Set the environment variable `name` to `value`, or unset it if that is None."""
    if value is None:
        os.environ.pop(name, None)
    else:
        os.environ[name] = value
