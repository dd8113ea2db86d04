"""Solving one trial: calling the method on the clock, and making a row of its answer."""

import json
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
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
from randcs.trial.methods.batches import columns_of, results_in, scores_in, stacked
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method
from randcs.trial.methods.needs import as_signs, differs_by_trial, ignore, offered
from randcs.trial.methods.preparing import Setup
from randcs.trial.methods.refusals import check_takes_channels, check_takes_operator
from randcs.trial.methods.score import as_result, computed
from randcs.trial.methods.tracing import Tracer, Watch
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Prepared, Step


def call(
    case: Case,
    instances: Sequence[Instance],
    clock: Clock | None = None,
    callback: Callback | None = None,
) -> tuple[Any, Clock]:
    """Call a method on the clock, after any set-up.

    Its matrix is freshly written, whatever ran before. So every method starts with the caches in
    the same state, and none can spoil another's input.

    Args:
        case: the method and its problem.
        instances: the trial, or for a method with a `batch` some trials of one matrix.
        clock: takes the method's time. By default it is a new one.
        callback: what the method of a traced case is given, if it has an argument of that name.

    Returns:
        What the method returns, and the clock.
    """
    clock = clock or Clock()
    method, first = case.method, instances[0]
    solve = locate(method.solver_name)
    keywords = needs_given(case, instances)
    if case.trace and ("callback" in method.needs or "callback" in arguments_of(solve).names):
        keywords["callback"] = callback or ignore
    keywords.update(method.keywords)
    if method.setup:
        keywords = method.for_the_solver(keywords) | {"state": prepared(case, first).state}
    A, b = _inputs(case, instances, clock)
    if isinstance(solve, SelfTimed):
        return solve.call_timed(A, b, keywords, clock, first.generator(), case.threads), clock
    with counting_only_the_library(clock, method.target):
        clock.start()  # and not `running`, whose own work would be on the clock
        try:
            return computed(solve(A, b, **keywords)), clock
        finally:
            clock.stop()


def prepared(case: Case, instance: Instance) -> Prepared:
    """What the set-up of a `case`'s method makes for this `instance`, as `Setup.prepared` says."""
    return Setup(case, instance).prepared(lambda: _pair(case.method, instance)[0])


def needs_given(case: Case, instances: Sequence[Instance]) -> dict[str, Any]:
    """What the method of a `case` is told of the `instances` of one call, by name."""
    asker, first = f"method.{case.method.name}", instances[0]
    needs = {}
    for name in sorted(case.method.keyword_needs):
        needs[name] = offered(name, asker, first, case.kernels)
        if case.method.batch and differs_by_trial(name, first):
            needs[name] = stacked([offered(name, asker, one, case.kernels) for one in instances])
    return needs


def _inputs(case: Case, instances: Sequence[Instance], clock: Clock) -> tuple[Any, Any]:
    """A matrix and a vector, or several of each, or a matrix and a batch of columns."""
    method, instance = case.method, instances[0]
    if method.batch:
        B = np.array([one.measurements() for one in instances]).T
        return _pair(method, instance)[0], _as_observed(B, case)
    if not method.several:
        A, b = _pair(method, instance)
        return A, _as_observed(b, case)
    vectors = [_as_observed(instance.measurements(r), case) for r in range(case.vectors)]
    if "stream" in method.needs:
        return _drawn_off_the_clock(instance, case.rounds, clock), vectors
    return [instance.matrix(r) for r in range(case.rounds)], vectors


def _pair(method: Method, instance: Instance) -> tuple[Any, Array]:
    _check_form(method, instance)
    A, b = instance.pair(writable=not method.read_only)
    if is_sparse(A) and not method.sparse:
        from randcs.trial.problem.operators import OwnOperator  # which imports SciPy

        A = OwnOperator(A, A.dtype)
    return A, b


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
        b = as_signs(b)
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


def solve(case: Case, instance: Instance, clock: Clock) -> Solved:
    """`solve_together`, for one `instance`. Any failure is raised."""
    (solved,) = solve_together(case, [instance], clock)
    if isinstance(solved, InputError):
        raise solved
    return solved


def solve_together(
    case: Case, instances: Sequence[Instance], clock: Clock, broken_measures: Collection[str] = ()
) -> list[Solved | InputError]:
    """Call the method once, and score each answer by the built-in measures.

    Args:
        case: the method and its problem.
        instances: the trials of that call.
        clock: takes the method's time, of which each trial gets an equal share.
        broken_measures: the names of the study's measures that a trace must not call.

    Returns:
        For each trial, the answer with the columns of a good row, or why its column of a batch is
        none. Whatever the method raises passes through.
    """
    method, count, n = case.method, len(instances), case.problem.n
    watch = None
    if case.trace:
        tracers = [Tracer(case, instance, broken_measures) for instance in instances]
        watch = Watch(tracers, clock, lambda x: columns_of(x, n, count) if method.batch else [x])
    with _keeping_imaginary_parts() if case.is_complex else nullcontext():
        answer, _ = call(case, instances, clock, watch)
    if method.batch:
        results = results_in(answer, n, count, complex_too=case.is_complex)
    else:
        results = [as_result(answer, instances[0].z.shape, complex_too=case.is_complex)]

    seconds = clock.seconds / count
    shared = {"status": "ok", "seconds": seconds, "cpu_seconds": clock.cpu_seconds / count}
    of_the_setup = {"setup_seconds": prepared(case, instances[0]).seconds} if method.setup else {}
    extras_of_all = _last_extras(of_the_setup)
    good = {place: one for place, one in enumerate(results) if isinstance(one, Result)}
    scores = scores_in(case, [instances[place] for place in good], list(good.values()))
    solved: list[Any] = list(results)
    for (place, result), columns in zip(good.items(), scores, strict=True):
        columns |= shared
        columns["iterations"], columns["converged"] = result.iterations, result.converged
        own = result.extras
        columns["extras"] = _last_extras({**own, **of_the_setup}) if own else extras_of_all
        if watch:
            columns["traces"] = watch.tracers[place].finish(result, watch.calls, seconds).to_json()
        solved[place] = Solved(result, columns)
    return solved


def _last_extras(extras: Mapping[str, Any]) -> str | None:
    """As JSON. Of a list there is the last item, and a trace has the rest."""
    last = {}
    for name, value in extras.items():
        last[name] = value[-1] if isinstance(value, Sequence) else value
    return json.dumps(last) if last else None


def _keeping_imaginary_parts() -> AbstractContextManager[Any]:
    """NumPy only warns when it drops one, and the answer would be wrong."""
    return warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning)
