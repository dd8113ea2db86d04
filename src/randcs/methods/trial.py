"""Solving one trial, and scoring the answer."""

import json
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.result import Array
from randcs.linalg.lasso import objective_and_gap
from randcs.methods.call import Clock, call
from randcs.methods.case import Case
from randcs.methods.score import accuracy, as_result
from randcs.problem.instance import Instance


@dataclass
class Solved:
    """A method's answer `x`, or None for a support alone, and its row's measured `columns`."""

    x: Array | None
    columns: dict[str, Any]

    @classmethod
    def failed(cls, instance: Instance, columns: dict[str, Any]) -> "Solved":
        """A failure on this `instance`, which the `columns` describe. It counts as x = 0."""
        return cls(np.zeros_like(instance.z), dict(columns))


def solve(case: Case, instance: Instance, clock: Clock) -> Solved:
    """Call the method, and score its answer by the built-in measures.

    Args:
        case: the method and its problem.
        instance: the trial.
        clock: takes the method's time.

    Returns:
        The answer, with the columns of a good row. Whatever the method raises passes through.
    """
    method = case.method
    with _keeping_imaginary_parts() if case.is_complex else nullcontext():
        answer, _ = call(case, instance, clock)
    result = as_result(answer, case.problem.n, complex_too=case.is_complex)

    keep = len(instance.support) if method.largest else None
    columns = accuracy(result, instance.z, up_to_scale="signs" in method.needs, keep=keep)
    columns |= {
        "status": "ok",
        "duality_gap": _duality_gap(case, instance, result.x),
        "seconds": clock.seconds,
        "cpu_seconds": clock.cpu_seconds,
        "iterations": result.iterations,
        "converged": result.converged,
        "extras": json.dumps(result.extras) if result.extras else None,
    }
    return Solved(result.x, columns)


def _keeping_imaginary_parts() -> AbstractContextManager[Any]:
    """NumPy only warns when it drops one, and the answer would be wrong."""
    return warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning)


def _duality_gap(case: Case, instance: Instance, x: Array | None) -> float | None:
    if not case.method.lasso or x is None:
        return None
    A = instance.matrix(writable=False, freshly_written=False)
    eta = json.loads(case.method.settings)["eta"]
    _, gap = objective_and_gap(A, instance.measurements(), x, eta)
    return gap
