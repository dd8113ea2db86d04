"""Solving one trial, and scoring the answer."""

import json
import warnings
from collections.abc import Collection, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.result import Result
from randcs.trial.methods.case import Case
from randcs.trial.methods.score import as_result, built_in_measures
from randcs.trial.methods.solving import Clock, call
from randcs.trial.methods.tracing import Tracer
from randcs.trial.problem.instance import Instance


@dataclass
class Solved:
    """A method's checked `result`, and its row's measured `columns`."""

    result: Result
    columns: dict[str, Any]

    @classmethod
    def failed(cls, instance: Instance, columns: dict[str, Any]) -> "Solved":
        """A failure on this `instance`, which the `columns` describe. It counts as x = 0."""
        return cls(Result.from_x(np.zeros_like(instance.z)), dict(columns))


def solve(
    case: Case, instance: Instance, clock: Clock, broken_measures: Collection[str] = ()
) -> Solved:
    """Call the method, and score its answer by the built-in measures.

    Args:
        case: the method and its problem.
        instance: the trial.
        clock: takes the method's time.
        broken_measures: the names of the study's measures that a trace must not call.

    Returns:
        The answer, with the columns of a good row. Whatever the method raises passes through.
    """
    tracer = Tracer(case, instance, clock, broken_measures) if case.trace else None
    with _keeping_imaginary_parts() if case.is_complex else nullcontext():
        answer, _ = call(case, instance, clock, tracer)
    result = as_result(answer, instance.z.shape, complex_too=case.is_complex)

    columns = built_in_measures(case, instance, result)
    columns |= {
        "status": "ok",
        "seconds": clock.seconds,
        "cpu_seconds": clock.cpu_seconds,
        "iterations": result.iterations,
        "converged": result.converged,
        "extras": _last_extras(result) if result.extras else None,
    }
    if tracer:
        columns["traces"] = tracer.finish(result).to_json()
    return Solved(result, columns)


def _last_extras(result: Result) -> str:
    """As JSON. Of a list there is the last item, and a trace has the rest."""
    last = {}
    for name, value in result.extras.items():
        last[name] = value[-1] if isinstance(value, Sequence) else value
    return json.dumps(last)


def _keeping_imaginary_parts() -> AbstractContextManager[Any]:
    """NumPy only warns when it drops one, and the answer would be wrong."""
    return warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning)
