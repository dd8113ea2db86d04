"""Solving one trial: calling the method on the clock, and making a row of its answer."""

import json
import warnings
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.checks import is_sparse
from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.result import Array, Callback, Result
from randcs.linalg.library_time import counting_only_the_library
from randcs.trial.clock import Clock, SelfTimed
from randcs.trial.code.arguments import arguments_of
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method
from randcs.trial.methods.needs import ignore, offered
from randcs.trial.methods.refusals import check_takes_channels, check_takes_operator
from randcs.trial.methods.score import as_result, built_in_measures, computed
from randcs.trial.methods.tracing import Tracer
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Step


def call(
    case: Case, instance: Instance, clock: Clock | None = None, callback: Callback | None = None
) -> tuple[Any, Clock]:
    """Call a method on the clock.

    Its matrix is freshly written, whatever ran before. So every method starts with the caches in
    the same state, and none can spoil another's input.

    Args:
        case: the method and its problem.
        instance: the trial.
        clock: takes the method's time. By default it is a new one.
        callback: what the method of a traced case is given, if it has an argument of that name.

    Returns:
        What the method returns, and the clock.
    """
    clock = clock or Clock()
    method = case.method
    solve = locate(method.solver_name)
    A, b = _inputs(case, instance, clock)
    keywords = needs_given(case, instance)
    if case.trace and ("callback" in method.needs or "callback" in arguments_of(solve).names):
        keywords["callback"] = callback or ignore
    keywords.update(method.keywords)
    if isinstance(solve, SelfTimed):
        return solve.call_timed(A, b, keywords, clock, instance.generator(), case.threads), clock
    with counting_only_the_library(clock, method.target):
        clock.start()  # and not `running`, whose own work would be on the clock
        try:
            return computed(solve(A, b, **keywords)), clock
        finally:
            clock.stop()


def needs_given(case: Case, instance: Instance) -> dict[str, Any]:
    """What the method of a `case` is told of this `instance`, by name."""
    asker = f"method.{case.method.name}"
    names = sorted(case.method.keyword_needs)
    return {name: offered(name, asker, instance, case.kernels) for name in names}


def _inputs(case: Case, instance: Instance, clock: Clock) -> tuple[Any, Any]:
    """A matrix and a vector, or several of each."""
    method = case.method
    if not method.several:
        _check_form(method, instance)
        A, b = instance.pair(writable=not method.read_only)
        if is_sparse(A) and not method.sparse:
            from randcs.trial.problem.operators import OwnOperator  # which imports SciPy

            A = OwnOperator(A, A.dtype)
        return A, _as_observed(b, case)
    vectors = [_as_observed(instance.measurements(r), case) for r in range(case.vectors)]
    if "stream" in method.needs:
        return _drawn_off_the_clock(instance, case.rounds, clock), vectors
    return [instance.matrix(r) for r in range(case.rounds)], vectors


def _check_form(method: Method, instance: Instance) -> None:
    """Only a trial shows what a `problem` returns. A misfit is the study's fault, and ends it."""
    if not instance.problem.function:
        return
    returned = f"{Step('problem', instance.problem.function)} returned"
    try:
        if not instance.is_dense:
            sparse = is_sparse(instance.matrix(writable=False))
            form = "a sparse matrix" if sparse else "an operator"
            check_takes_operator(method, f"{returned} {form}", sparse=sparse)
        if instance.z.ndim == 2:
            check_takes_channels(method, f"{returned} {instance.z.shape[1]} channels")
    except InputError as error:
        raise ProblemError(str(error)) from None


def _as_observed(b: Array, case: Case) -> Array:
    if case.method.gets_signs:
        b = np.where(b > 0, 1, -1).astype(b.dtype)
    return b * (1 + case.nudge) if case.nudge else b


def _drawn_off_the_clock(instance: Instance, rounds: int, clock: Clock) -> Iterator[Array]:
    matrices = instance.stream(rounds)
    for _ in range(rounds):
        with clock.paused():
            A = next(matrices)
        yield A


# --- Solving one trial, and scoring the answer.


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
