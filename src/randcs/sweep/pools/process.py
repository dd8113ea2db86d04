"""One worker process on this machine: starting it, its pipes, and ending all that it has started.

joblib's loky starts it, because loky needs no `__main__` guard in the user's script. Its executors
are not used: they take a whole call for lost when a worker dies, and cannot say under which job of
a batch it died.

A solver may start processes of its own, and none may outlive the run, even if the run is killed.
So the worker leads a process group, and beside it waits a *guard*: a one-line shell that reads
from a pipe of ours, and kills that group when the pipe closes.

The new process imports this module before it can leave the terminal's group or pause the garbage
collector, so nothing heavy is imported at the top.
"""

import gc
import multiprocessing
import os
import pickle
import select
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

import psutil

from randcs.core.children import SAFE_PATH, THREAD_VARIABLES, set_variable, starting_safely, widen

if TYPE_CHECKING:
    from randcs.sweep.pools.protocol import News


class WorkerProcess:
    """A process that runs `worker.serve`, with its libraries pinned to so many `threads`.

    Attributes:
        control: our end of the control pipe, which `protocol` describes.
    """

    def __init__(self, threads: int) -> None:
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        self.control, their_control = context.Pipe()
        self._news, their_news = context.Pipe(duplex=False)
        widen(self._news.fileno())  # so that it runs on while we write a file
        self._process = context.Process(
            target=_main,
            args=(their_control, their_news, os.environ.get(SAFE_PATH)),
            env=dict.fromkeys(THREAD_VARIABLES, str(threads)),
        )
        with starting_safely():
            self._process.start()
            self._guard = _start_guard(self._process.pid)
        their_control.close()
        their_news.close()

    def news(self) -> Iterator["News"]:
        """All that is in the news pipe. It does not wait for more."""
        has_more = _quick_poll(self._news)
        with suppress(EOFError, OSError):  # the worker has died, which `exit_code` tells
            while has_more():
                yield pickle.loads(self._news.recv_bytes())

    @property
    def exit_code(self) -> int | None:
        """None while it lives. A closed pipe is no sign: a child that it forked may hold that."""
        return self._process.exitcode  # type: ignore[no-any-return]

    @property
    def resident_bytes(self) -> int:
        """The memory that it holds."""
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
            self._guard.communicate()  # closes its input, and waits until it has killed the group
            self._guard = None
        self._process.join()

    def close(self) -> None:
        """Kill it, and close its pipes."""
        self.kill()
        self.control.close()
        self._news.close()


def _start_guard(group: int) -> "subprocess.Popen[bytes] | None":
    if sys.platform == "win32":
        return None
    return subprocess.Popen(
        ["/bin/sh", "-c", 'read line; kill -s KILL -- "-$0"', str(group)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def _quick_poll(pipe: Connection) -> Callable[[], object]:
    """Tells whether there is something to read, at a tenth of the cost of the pipe's own `poll`."""
    if sys.platform == "win32":
        return pipe.poll
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    return partial(poller.poll, 0)


def _main(control: Connection, news: Connection, safe_path: str | None) -> None:
    """Where the new process begins. `safe_path` is the user's own value of PYTHONSAFEPATH."""
    if sys.platform != "win32":
        os.setsid()  # its children join this group, and the terminal's signals pass it by
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    set_variable(SAFE_PATH, safe_path)
    multiprocessing.set_start_method(None, force=True)  # a solver's own children know no "loky"

    gc.disable()  # importing makes many objects and no garbage
    from randcs.sweep.pools.worker import serve

    gc.freeze()
    gc.enable()
    serve(control, news)


# --- A worker that starts up while the command still reads its settings.
#
# A worker needs over half a second to import numba, and the command about as long to import Hydra
# and pandas and to compose. One after the other, they would be most of each turn of edit-and-run.
# So the command starts one worker before it knows that it needs any, and the first local pool takes
# it over.

_USUAL_THREADS = 1
_waiting: list[WorkerProcess] = []


@contextmanager
def head_start() -> Iterator[None]:
    """Have a worker waiting inside the block. It is ended afterwards, if no pool has taken it."""
    _waiting.append(WorkerProcess(_USUAL_THREADS))
    try:
        yield
    finally:
        while _waiting:
            _waiting.pop().close()


def worker_process(threads: int) -> WorkerProcess:
    """A worker with so many `threads`: the one that is waiting if it fits, or else a new one."""
    if _waiting and threads == _USUAL_THREADS:
        return _waiting.pop()
    return WorkerProcess(threads)
