"""One worker process on this machine, started by joblib's loky, and all that it starts in turn.

loky needs no `__main__` guard. Its executors are not used: they take a whole call for lost when a
worker dies, and cannot say under which job of a batch it died.
"""

import gc
import multiprocessing
import os
import pickle
import select
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import psutil

from randcs.system.children import SAFE_PATH, set_variable, starting_safely
from randcs.system.streams import outliving_the_terminal

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_PIPE_BYTES = 2**20


class WorkerProcess:
    """It takes batches through `orders`, and says there when it is ready for another.

    Each outcome comes through `outcomes` as soon as it is known, so whatever ends the process, the
    job under way is the first without one.
    """

    def __init__(self, threads: int) -> None:
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        self.orders, their_orders = context.Pipe()
        self.outcomes, their_outcomes = context.Pipe(duplex=False)
        _widen(self.outcomes)
        self._process = context.Process(
            target=_serve,
            args=(their_orders, their_outcomes, os.environ.get(SAFE_PATH)),
            env=dict.fromkeys(_THREAD_VARIABLES, str(threads)),
        )
        with starting_safely():
            self._process.start()
            self._guard = _guard(self._process.pid)
        their_orders.close()
        their_outcomes.close()

    def messages(self) -> Iterator[Any]:
        """Those that have come through `outcomes`. A connection's own `poll` costs ten of these."""
        ready = self.outcomes.poll
        if hasattr(select, "poll"):
            (poller := select.poll()).register(self.outcomes, select.POLLIN)
            ready = partial(poller.poll, 0)
        with suppress(EOFError, OSError):
            while ready():
                yield pickle.loads(self.outcomes.recv_bytes())

    @property
    def exit_code(self) -> int | None:
        """None while it lives. A closed pipe is no sign: a child that it forked may hold that."""
        return self._process.exitcode  # type: ignore[no-any-return]

    @property
    def memory(self) -> int:
        with suppress(psutil.Error):
            return int(psutil.Process(self._process.pid).memory_info().rss)
        return 0

    def kill(self) -> None:
        """End it, with its children: those of its group, and those that have left the group."""
        family = []
        if self.exit_code is None:
            with suppress(psutil.Error):
                worker = psutil.Process(self._process.pid)
                family = [worker, *worker.children(recursive=True)]
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        if self._guard:
            self._guard.communicate()
        self._process.join()
        self._guard = None

    def close(self) -> None:
        self.kill()
        self.orders.close()
        self.outcomes.close()


def _guard(worker: int) -> "subprocess.Popen[bytes] | None":
    """A shell that kills the worker's group when its input closes, as it does if we die."""
    if sys.platform == "win32":
        return None
    return subprocess.Popen(
        ["/bin/sh", "-c", 'read line; kill -s KILL -- "-$0"', str(worker)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def _widen(pipe: Any) -> None:
    """Let a worker run on while the parent writes a file."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(pipe.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _serve(orders: Any, outcomes: Any, safe_path: str | None) -> None:
    if sys.platform != "win32":
        os.setsid()  # its children join this group, and the terminal's signals pass it by
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    set_variable(SAFE_PATH, safe_path)
    multiprocessing.set_start_method(None, force=True)  # a solver's own children know no "loky"
    gc.disable()  # importing makes many objects and no garbage
    from randcs.sweep.worker import Worker

    worker = Worker()
    gc.freeze()
    gc.enable()

    def send(message: object) -> None:
        outcomes.send_bytes(pickle.dumps(message))  # `send` would set up a pickler for each

    with outliving_the_terminal(), suppress(EOFError, ConnectionError):  # the parent has gone
        send(None)  # it has started
        while True:
            worker.run(orders.recv(), send)
            sys.stdout.flush()
            orders.send(None)
