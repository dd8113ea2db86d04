"""One job, in a worker: warm up, draw, call, score."""

import gc
import json
import time
import warnings
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from randcs.linalg.lasso import objective_and_gap
from randcs.linalg.products import warm_up_products
from randcs.linalg.threads import kernel_threads
from randcs.methods.call import call
from randcs.methods.case import Case
from randcs.methods.entry import Method
from randcs.methods.score import accuracy, as_result
from randcs.problem.instance import Instance
from randcs.problem.own import ProblemError
from randcs.problem.spec import Problem
from randcs.sweep.environment import describe_machine
from randcs.sweep.spec import Job
from randcs.system.privacy import anonymous

_WARM_UP = Problem(n=64, s=4, k=48)


def run_job(job: Job) -> dict[str, Any]:
    """The measured columns of the job's row. Whatever the method raises becomes an error row."""
    case = job.case
    misses = _warmed_up.cache_info().misses
    libraries, began = _warmed_up(case.method, case.kernels, case.dtype), time.perf_counter()
    try:
        with libraries.limit(limits=case.threads), kernel_threads(case.threads):
            outcome = _measure(case, job.trial)
    except ProblemError as error:
        return {"_fault": f"{error} (trial {job.trial})"}
    except BaseException as error:  # sys.exit() in a solver, too
        outcome = {"status": "error", "error": anonymous(f"{type(error).__name__}: {error}"[:2000])}
    effort = {
        "_cost": time.perf_counter() - began,
        "_cold": _warmed_up.cache_info().misses > misses,
    }
    return outcome | describe_machine(case.method) | effort


def _measure(case: Case, trial: int) -> dict[str, Any]:
    method = case.method
    instance = Instance(replace(case.problem, k=case.rows), trial, case.dtype)
    with warnings.catch_warnings() if case.is_complex else nullcontext():
        if case.is_complex:  # NumPy only warns when it drops an imaginary part
            warnings.simplefilter("error", np.exceptions.ComplexWarning)
        answer, clock = call(case, instance)
    result = as_result(answer, case.problem.n, complex_too=case.is_complex)
    gap = None
    if method.lasso and result.x is not None:
        A = instance.last_matrix if method.read_only else instance.matrix(0, reuse=True)
        eta = json.loads(method.settings)["eta"]
        gap = objective_and_gap(A, instance.measurements(0), result.x, eta)[1]
    return accuracy(result, instance.z, up_to_scale="signs" in method.needs) | {
        "status": "ok",
        "duality_gap": gap,
        "seconds": clock.seconds,
        "cpu_seconds": clock.cpu_seconds,
        "iterations": result.iterations,
        "converged": result.converged,
    }


@cache
def _warmed_up(method: Method, kernels: str, dtype: str) -> ThreadpoolController:
    """Get importing and compiling done, off the clock. Returns the thread pools then loaded."""
    rounds = 2 if method.several else 1
    # A method may be unfit for so small a problem. A real fault shows again in the trial.
    with suppress(BaseException), warnings.catch_warnings(action="ignore"):
        if "kernels" in method.needs and kernels == "tuned" and not dtype.startswith("complex"):
            warm_up_products(dtype)
        call(Case(method, _WARM_UP, rounds, None, kernels, dtype), Instance(_WARM_UP, 0, dtype))
    gc.freeze()  # a collection that walked every imported module would land on some clock
    return ThreadpoolController()
