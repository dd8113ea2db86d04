"""What a worker does with a batch: warm up, and measure each trial."""

import gc
import time
import warnings
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import psutil
from threadpoolctl import ThreadpoolController

from randcs.code.failure import describe_failure
from randcs.linalg.products import warm_up_products
from randcs.linalg.threads import kernel_threads
from randcs.methods.call import Clock, call
from randcs.methods.case import Case
from randcs.methods.measure import measure
from randcs.problem.instance import Instance
from randcs.problem.matrices import FIXED
from randcs.problem.own import ProblemError
from randcs.problem.spec import Problem
from randcs.sweep.environment import describe_machine
from randcs.sweep.limit import WARM_UP_SECONDS, Deadline, out_of_time
from randcs.sweep.pool import Batch

_WARM_UP = Problem(n=64, s=4, k=48)
_LONGEST_SECONDS = 0.6  # a batch that takes longer than foreseen hands the rest back
_MOST_GROWTH = 20e6  # bytes; so does one that leaks, for the pool to see to
_LOOK_SECONDS = 0.005

Send = Callable[[dict[str, Any] | Deadline], None]


class Worker:
    """What a process keeps from batch to batch."""

    def __init__(self) -> None:
        self._cases: dict[str, Case] = {}
        self._importing = ExitStack()
        self._machine: dict[tuple[str, str, str, str], dict[str, str]] = {}  # of warm methods
        self._libraries, self._process = ThreadpoolController(), psutil.Process()

    def run(self, batch: Batch, send: Send) -> None:
        """`send` gets the outcome of each job in turn, and under a time limit, each deadline."""
        self._take_in(batch)
        began = looked = time.perf_counter()
        most = self._process.memory_info().rss + _MOST_GROWTH
        with ExitStack() as pinned:
            for place, (key, trial) in enumerate(batch.jobs):
                case = self._cases[key]
                kind = (case.method.target, case.method.settings, case.kernels, case.dtype)
                if cold := kind not in self._machine:
                    self._warm_up(case, batch, send)
                    self._machine[kind] = describe_machine(case.method)
                if cold or not place:
                    pinned.enter_context(self._libraries.limit(limits=case.threads))
                    pinned.enter_context(kernel_threads(case.threads))
                start = time.perf_counter()
                outcome = run_job(case, trial, batch.time_limit, send)
                end = time.perf_counter()
                send(outcome | self._machine[kind] | {"_cost": end - start, "_cold": cold})
                if end - looked > _LOOK_SECONDS:
                    looked = end
                    if end - began > _LONGEST_SECONDS or self._process.memory_info().rss > most:
                        return

    def _take_in(self, batch: Batch) -> None:
        self._cases |= batch.cases
        FIXED.update(batch.matrices)
        if batch.code is not None:
            self._importing.enter_context(batch.code.in_force())

    def _warm_up(self, case: Case, batch: Batch, send: Send) -> None:
        """Get importing and compiling done, off the clock."""
        method = case.method
        if method.name in batch.cold:
            return
        small = Case(method, _WARM_UP, 2 if method.several else 1, None, case.kernels, case.dtype)
        instance = Instance(_WARM_UP, 0, case.dtype)
        instance.pair()  # our own compiling comes before the deadline, which is for the user's
        if "kernels" in method.needs and case.kernels == "tuned" and not case.is_complex:
            warm_up_products(case.dtype)
        if batch.time_limit and method.functions:
            send(Deadline(time.monotonic() + max(batch.time_limit, WARM_UP_SECONDS), warm_up=True))
        # A method may be unfit for so small a problem. A real fault shows again in the trial.
        with suppress(BaseException), warnings.catch_warnings(action="ignore"):
            call(small, instance)
        if batch.time_limit:
            send(Deadline(None))
        gc.freeze()  # a collection that walked every imported module would land on some clock
        self._libraries = ThreadpoolController()


def run_job(
    case: Case, trial: int, limit: float | None = None, send: Send = print
) -> dict[str, Any]:
    """The measured columns of the job's row. Whatever the method raises becomes an error row."""
    try:
        outcome = measure(
            case, trial, Clock(partial(_tell_deadline, limit, send) if limit else None)
        )
    except ProblemError as error:
        return {"_fault": f"{error} (trial {trial})"}
    except BaseException as error:  # sys.exit() in a solver, too
        return describe_failure(error)
    return out_of_time(limit) if limit and outcome["seconds"] > limit else outcome


def _tell_deadline(limit: float, send: Send, spent: float | None) -> None:
    send(Deadline(None if spent is None else time.monotonic() + limit - spent))
