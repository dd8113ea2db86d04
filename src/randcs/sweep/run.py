"""A run, from its requests to its stored rows. The command and Python both call `run`.

Requests with the same results folder and resources form a group, which has one plan and one pool.
Every group is planned and checked before any is run, so a mistake in the last of a multirun shows
at once, and leaves no record of the command behind.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from randcs.core.errors import InputError
from randcs.core.imports import locate, require
from randcs.store.read import scan
from randcs.store.records import TO_COME, recall, remember
from randcs.store.write import Writer, remove_merged
from randcs.sweep.execute import STOPS, Execution, Round, Watcher
from randcs.sweep.plan import asked_for, missing_jobs, notices_of, queue_of
from randcs.sweep.pools.opening import open_pool
from randcs.sweep.pools.protocol import Job, Resources
from randcs.sweep.queue import Queue, distinct_cases
from randcs.sweep.request import Request, Sweep
from randcs.trial.code.failure import definition
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.methods.copying import snapshot_for
from randcs.trial.methods.refusals import check_callable, check_measure, check_setup, is_as_shipped
from randcs.trial.problem.own_functions import check_functions

if TYPE_CHECKING:
    from randcs.sweep.adding_trials import Rounds

Watch = Callable[[list[Job], int], AbstractContextManager[Watcher]]


class Ran(NamedTuple):
    """The sweeps with the trials that were chosen, and a line on each figure that fell short."""

    sweeps: list[Sweep]
    shortfalls: list[str]


@dataclass
class _Plan:
    """What one group of `requests` has to do.

    Attributes:
        precision: what chooses the trials a round at a time, if a figure has a `precision`.
        jobs: those that are known at the start.
        rounds: those that are chosen as it goes. A plan has one of the two, or nothing to do.
        cases: all that may get a job.
        most_jobs: how many there may be in all.
        newest_row: when the last row of those cases was stored. New rows must be dated later.
        notices: lines for the user.
    """

    requests: list[Request]
    precision: "Rounds | None"
    jobs: list[Job]
    rounds: Iterator[Round] | None
    cases: list[Case]
    most_jobs: int
    queue: Queue
    newest_row: datetime | None
    notices: list[str]

    @property
    def results(self) -> Path:
        return self.requests[0].sweep.results

    @property
    def resources(self) -> Resources:
        return self.requests[0].sweep.resources


def run(
    requests: list[Request],
    watch: Watch,
    given: Mapping[str, Any] | None = None,
    stops: Collection[str] = STOPS,
) -> Ran:
    """Make every check that can be made beforehand, and only then run what is missing.

    Args:
        requests: the sweeps.
        watch: makes what shows a group's progress, from its jobs and its number of workers.
        given: the functions that are sent by value, under the names that the sweeps use.
        stops: the names of the signals that end the run.

    Raises:
        InputError: if a check fails, or the user's problem cannot be drawn.
        Stopped: after one of those signals.
    """
    code = _snapshot_of(requests, given or {})
    requests, notices_of_edits = _with_versions(requests, code)
    plans = [_plan(group) for group in _groups_of(requests)]
    with ExitStack() as pools:
        ready = [(plan, _prepare(plan, code, pools)) for plan in plans if plan.jobs or plan.rounds]
        _remember(plans)
        for notice in dict.fromkeys(chain(notices_of_edits, *(plan.notices for plan in plans))):
            print(notice)
        for plan, execution in ready:
            _announce(plan, execution.pool.width)
            with watch(plan.jobs, execution.pool.width) as watcher:
                execution.run(watcher, stops, plan.rounds or ())
    if not ready:
        print("Nothing to run: every row is already stored.")
    return _what_ran(plans)


def check_for_a_launcher(requests: list[Request]) -> None:
    """Refuse what a launcher's jobs could not run: a `precision`, or an unfit function."""
    for request in requests:
        for name in request.precise_figures:
            raise InputError(
                f"figures.{name}.precision needs a look at the rows between rounds, which a "
                "launcher's jobs cannot have; use cluster=dask, or set it to null"
            )
    cases = [case for request in requests for case in request.sweep.cases]
    _check_functions(cases, _snapshot_of(requests, given={}))


def _snapshot_of(requests: list[Request], given: Mapping[str, Any]) -> Snapshot:
    return snapshot_for([case for request in requests for case in request.sweep.cases], given)


def _with_versions(requests: list[Request], code: Snapshot) -> tuple[list[Request], list[str]]:
    """The requests with the versions of the user's code, and lines on what has changed."""
    if not code.versions:
        return [request.at_versions({}) for request in requests], []
    from randcs.sweep.recheck.edits import settle_versions  # built-in methods are spared it

    return settle_versions(requests, code)


def _groups_of(requests: list[Request]) -> list[list[Request]]:
    groups: defaultdict[tuple[Path, Resources], list[Request]] = defaultdict(list)
    for request in requests:
        groups[request.sweep.results, request.sweep.resources].append(request)
    return list(groups.values())


def _plan(group: list[Request]) -> _Plan:
    sweeps = [request.sweep for request in group]
    stored = scan(sweeps[0].results)
    remove_merged(stored.merged)
    # Which rows count depends on the newest record's versions, and that will be one of these.
    coming_records = [replace(request.record, first=TO_COME) for request in group]
    records = recall(sweeps[0].results) + coming_records
    keys = stored.counted(records)
    counted, rows_asked = asked_for(sweeps, keys)

    precision = None
    if any(request.precise_figures for request in group):
        from randcs.sweep.adding_trials import Rounds  # other runs need no analysis until they end

        precision = Rounds(group, records)
        jobs, rounds = [], _rounds_to_run(precision, keys)
        cases, most_jobs = [case for sweep in sweeps for case in sweep.cases], rows_asked
    else:
        jobs, rounds = missing_jobs(sweeps, keys), None
        cases, most_jobs = distinct_cases(jobs), len(jobs)

    queue = queue_of(jobs, sweeps, keys)
    newest_row = _newest_row(stored.keys, cases)
    notices = list(notices_of(sweeps, counted))
    return _Plan(group, precision, jobs, rounds, cases, most_jobs, queue, newest_row, notices)


def _rounds_to_run(parts: Iterable[list[Sweep]], keys: pd.DataFrame) -> Iterator[Round] | None:
    """The rounds that the store lacks some row of. If there is none, no pool need be opened."""
    rounds = (Round(number, missing_jobs(part, keys)) for number, part in enumerate(parts, 1))
    to_run = (one for one in rounds if one.jobs)
    first = next(to_run, None)
    if first is None:
        return None
    return chain([first], to_run)


def _newest_row(keys: pd.DataFrame, cases: list[Case]) -> datetime | None:
    is_of_their_cases = keys["case"].isin({case.key for case in cases})
    if not is_of_their_cases.any():
        return None
    newest: datetime = keys.loc[is_of_their_cases, "finished"].max().to_pydatetime()
    return newest


def _prepare(plan: _Plan, code: Snapshot, pools: ExitStack) -> Execution:
    """Open the plan's pool, which `pools` will close, and check its functions and its folder."""
    cases = plan.cases
    # The pool comes first, so that its workers start up during the checks.
    pool = pools.enter_context(closing(open_pool(plan.resources, plan.most_jobs, cases, code)))
    definitions = _check_functions(cases, code)
    writer = Writer(plan.results, len(plan.jobs), plan.newest_row)
    return Execution(plan.queue, pool, writer, definitions, plan.resources.sharing)


def _check_functions(cases: list[Case], code: Snapshot) -> dict[str, str | None]:
    """Refuse what cannot be called. Returns where each of the user's functions is defined."""
    methods = dict.fromkeys(case.method for case in cases)
    problems = dict.fromkeys((case.problem, case.measures) for case in cases)
    definitions = {}
    with code.in_force():
        for method in methods:
            if method.library:
                require(method.library, method.name)
            if not is_as_shipped(method):
                check_callable(method)
                definitions[method.solver_name] = definition(locate(method.solver_name))
        for method, problem in dict.fromkeys(
            (c.method, c.problem) for c in cases if c.method.setup
        ):
            check_setup(method, problem)
            definitions[str(method.setup)] = definition(locate(str(method.setup)))
        for problem, measures in problems:
            check_functions(problem)
            for measure in measures:
                check_measure(measure, problem)
            for name in (*problem.functions.values(), *(measure.target for measure in measures)):
                definitions[name] = definition(locate(name))
    return definitions


def _remember(plans: list[_Plan]) -> None:
    """Store each distinct record. Those of a multirun are often all the same."""
    for plan in plans:
        distinct = {repr(request.record): request.record for request in plan.requests}
        for record in distinct.values():
            remember(plan.results, record)


def _announce(plan: _Plan, width: int) -> None:
    workers = "1 worker" if width == 1 else f"{width} workers"
    rows = "rows in rounds" if plan.rounds else f"{len(plan.jobs):,} rows"
    print(f"Running {rows} on {workers}, into {plan.results}", flush=True)


def _what_ran(plans: list[_Plan]) -> Ran:
    ran = Ran(sweeps=[], shortfalls=[])
    for plan in plans:
        if plan.precision:
            ran.sweeps.extend(plan.precision.chosen())
            ran.shortfalls.extend(plan.precision.shortfalls())
        else:
            ran.sweeps.extend(request.sweep for request in plan.requests)
    return ran
