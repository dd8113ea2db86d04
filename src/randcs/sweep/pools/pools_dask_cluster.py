"""The connection to a dask cluster: which workers it has, and calling a function on one of them.

This is all that touches dask itself. Its faults leave here as one-line input errors.
"""

import logging
import queue
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from randcs.core.errors import InputError
from randcs.core.imports import locate

CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 600  # for a cluster with no workers, which a batch queue may yet supply
_LONGEST_PAUSE_SECONDS = 20
_USABLE_SHARE = 0.8  # of a worker's memory limit, which is where dask would pause it
_UNLIMITED_BYTES = 2**62
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
# By name, since dask is optional, and has moved these between its versions.
_DEATHS = ("KilledWorker", "CancelledError", "FutureCancelledError", "CommClosedError")

Future = Any  # dask's


class WorkerLost(Exception):
    """The dask worker died during a call."""


class Cluster:
    """A client of the scheduler at an `address`.

    Raises:
        InputError: from any method, if the scheduler cannot be reached.
    """

    def __init__(self, address: str) -> None:
        self.address = address
        self._paused_since: dict[str, float] = {}
        self._had_workers_at = time.monotonic()
        self._done_calls: queue.SimpleQueue[Future] = queue.SimpleQueue()
        client = locate("distributed.Client")
        with ExitStack() as stack:
            stack.enter_context(_without_dasks_tracebacks())
            try:
                self._client = client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
            self._silenced = stack.pop_all()

    def usable_memory(self) -> dict[str, float]:
        """The bytes that a job may take, on each worker. One that stays paused counts as dead.

        Raises:
            InputError: if all are paused, or there has long been none.
        """
        self._check_connection()
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        now = time.monotonic()
        paused = [name for name, worker in workers.items() if worker.get("status") == "paused"]
        self._paused_since = {name: self._paused_since.get(name, now) for name in paused}

        memory = {}
        for name, worker in workers.items():
            paused_seconds = now - self._paused_since.get(name, now)
            if paused_seconds < _LONGEST_PAUSE_SECONDS:
                memory[name] = _USABLE_SHARE * (worker["memory_limit"] or _UNLIMITED_BYTES)

        if memory:
            self._had_workers_at = now
        elif workers:
            raise InputError(
                f"every dask worker at {self.address} stays paused, for lack of memory; "
                "restart them, or raise their --memory-limit"
            )
        elif now - self._had_workers_at > _PATIENCE_SECONDS:
            raise InputError(f"the dask cluster at {self.address} has no workers; start some")
        return memory

    def call(self, worker: str, function: Callable[..., object], *arguments: object) -> Future:
        """Start `function(*arguments)` on this worker and no other, and return its future."""
        self._check_connection()
        with warnings.catch_warnings(action="ignore"):  # dask's, of a file's matrix in a task
            future = self._client.submit(function, *arguments, workers=[worker], pure=False)
        future.add_done_callback(self._done_calls.put)
        return future

    def wait_for_any_call(self, timeout: float) -> None:
        """Sleep until a call is done, or for `timeout` seconds."""
        with suppress(queue.Empty):
            self._done_calls.get(timeout=timeout)

    def wait_for_all(self, calls: list[Future], timeout: float) -> None:
        """Sleep until these calls are done. After `timeout` seconds, raise `TimeoutError`."""
        locate("distributed.wait")(calls, timeout=timeout)

    def result(self, worker: str, call: Future) -> Any:
        """What a call on this worker returned, once it is done.

        Raises:
            WorkerLost: if the worker died.
            InputError: if the call failed in any other way.
        """
        self._check_connection()
        try:
            return call.result(timeout=CONNECT_SECONDS)
        except BaseException as error:  # dask's cancellations are no `Exception`
            if isinstance(error, OSError) or type(error).__name__ in _DEATHS:
                raise WorkerLost from None
            if isinstance(error, Exception):
                raise _refusal(worker, error) from None
            raise

    def close(self) -> None:
        """Disconnect."""
        with self._silenced, suppress(OSError):
            self._client.close(timeout=2)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(
                f"lost the dask scheduler at {self.address}; the finished rows are stored, "
                "so run the same command again once it is back"
            )


def _refusal(worker: str, error: Exception) -> InputError:
    """With dask's own words, and the last line of the traceback that it may have put in them."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [repr(error)]
    cause = error.__cause__ or error.__context__ or ""
    telling_lines = [*lines[:3], lines[-1], *str(cause).splitlines()[-1:]]
    words = " ".join(dict.fromkeys(telling_lines))  # each line once
    return InputError(
        f"dask cannot run this on {worker}: {words[:500].rstrip('.')}. "
        "The scheduler and every worker need the run's own versions of randcs and of the solvers"
    )


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """It logs those of the faults that we put in a line."""
    levels = {name: logging.getLogger(name).level for name in _LOGGERS}
    for name in levels:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)
