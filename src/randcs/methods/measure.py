"""One trial: draw, call, score."""

import json
import warnings
from typing import Any

import numpy as np

from randcs.linalg.lasso import objective_and_gap
from randcs.methods.call import Clock, call
from randcs.methods.case import Case
from randcs.methods.score import accuracy, as_result
from randcs.problem.buffer import MatrixBuffer
from randcs.problem.instance import Instance


def measure(
    case: Case, trial: int, clock: Clock | None = None, buffer: MatrixBuffer | None = None
) -> dict[str, Any]:
    """The measured columns of a good row. Whatever the method raises passes through."""
    method, instance = case.method, Instance(case.drawn, trial, case.dtype, buffer)
    if case.is_complex:  # NumPy only warns when it drops an imaginary part
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            answer, clock = call(case, instance, clock)
    else:
        answer, clock = call(case, instance, clock)
    result = as_result(answer, case.problem.n, complex_too=case.is_complex)
    gap = None
    if method.lasso and result.x is not None:
        A = instance.matrix(0, writable=False, freshly_written=False)
        eta = json.loads(method.settings)["eta"]
        gap = objective_and_gap(A, instance.measurements(0), result.x, eta)[1]
    keep = case.problem.s if method.largest else None
    return accuracy(result, instance.z, up_to_scale="signs" in method.needs, keep=keep) | {
        "status": "ok",
        "duality_gap": gap,
        "seconds": clock.seconds,
        "cpu_seconds": clock.cpu_seconds,
        "iterations": result.iterations,
        "converged": result.converged,
        "extras": json.dumps(result.extras) if result.extras else None,
    }
