"""The one `run` that the command and Python both call."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from randcs.code.failure import definition
from randcs.code.snapshot import Snapshot, take_snapshot
from randcs.methods.case import Case
from randcs.methods.check import check_callable, is_as_shipped
from randcs.problem.own import check_function
from randcs.store.read import Scan, scan
from randcs.store.records import Record, recall, remember
from randcs.store.versions import current_versions, fingerprint
from randcs.store.write import Writer, remove_merged
from randcs.sweep.execute import STOPS, Watcher, execute
from randcs.sweep.plan import asked_for, missing_jobs
from randcs.sweep.pool import Pool
from randcs.sweep.queue import Queue
from randcs.sweep.spec import Job, Resources, Sweep
from randcs.system.imports import locate, require

Watch = Callable[[list[Job], int], AbstractContextManager[Watcher]]  # of the jobs and the width


class Request(NamedTuple):
    """A sweep, and what its folder is to remember of it."""

    sweep: Sweep
    record: Record


class _Plan(NamedTuple):
    """`newest` is when the last row of the jobs' cases was stored, and `news` is for the user."""

    jobs: list[Job]
    queue: Queue
    newest: datetime | None
    news: list[str]


def run(
    requests: list[Request],
    watch: Watch,
    given: Mapping[str, Any] | None = None,
    stops: Collection[str] = STOPS,
) -> None:
    """Make every check that can be made beforehand, and only then run what is missing.

    `given` has the functions that are sent by value, under the names that the sweeps use. `stops`
    names the signals that end it.
    """
    code = _code_of(requests, given or {})
    groups: defaultdict[tuple[Path, Resources], list[Request]] = defaultdict(list)
    for request in requests:
        groups[request.sweep.results, request.sweep.resources].append(_marked(request, code))
    with ExitStack() as pools:
        ready, news = [], []
        for (results, resources), group in groups.items():
            plan = _plan(results, group)
            news += plan.news
            if jobs := plan.jobs:
                cases = [*{job.case.key: job.case for job in jobs}.values()]
                pool = pools.enter_context(closing(_open_pool(resources, len(jobs), cases, code)))
                origins = _check(cases, code)
                writer = Writer(results, len(jobs), plan.newest)
                ready.append((results, plan, pool, writer, origins, resources.sharing))
        _remember([request for group in groups.values() for request in group])
        for line in dict.fromkeys(news):
            print(line)
        for results, plan, pool, writer, origins, sharing in ready:
            workers = f"{pool.width} worker{'s' * (pool.width != 1)}"
            print(f"Running {len(plan.jobs):,} rows on {workers}, into {results}", flush=True)
            with watch(plan.jobs, pool.width) as watcher:
                execute(plan.queue, pool, writer, watcher, origins, sharing, stops)
    if not ready:
        print("Nothing to run: every row is already stored.")


def check(requests: list[Request]) -> None:
    """Refuse a function that cannot be called, for a run that is to be made elsewhere."""
    _check([case for r in requests for case, _ in r.sweep.trials], _code_of(requests, {}))


def _code_of(requests: list[Request], given: Mapping[str, Any]) -> Snapshot:
    return take_snapshot(sorted({name for r in requests for name in r.sweep.functions}), given)


def _remember(requests: list[Request]) -> None:
    distinct = {(sweep.results, repr(record)): record for sweep, record in requests}
    for (results, _), record in distinct.items():
        remember(results, record)


def _marked(request: Request, code: Snapshot) -> Request:
    """With the fingerprints of the user's code."""
    sweep, versions = request.sweep, code.versions
    trials = tuple(
        (replace(case, fingerprint=fingerprint(case.functions, versions)), span)
        for case, span in sweep.trials
    )
    redone = {
        n for case, _ in trials if case.method.name in sweep.redo for n in case.method.functions
    }
    own = {name: versions[name] for name in sorted(sweep.functions & versions.keys())}
    record = replace(request.record, versions=own, redone=sorted(redone))
    return Request(replace(sweep, trials=trials), record)


def _plan(results: Path, group: list[Request]) -> _Plan:
    stored, records, sweeps = scan(results), recall(results), [r.sweep for r in group]
    remove_merged(stored.merged)
    keys = stored.counted(records + [replace(r.record, first="to come") for r in group])
    jobs = missing_jobs(sweeps, keys)
    redone = {c.key for s in sweeps for c, _ in s.trials if c.method.name in s.redo}
    kept, good = ~keys["case"].isin(redone), keys["status"] == "ok"
    retried = keys.loc[kept & ~good, ["case", "trial"]].itertuples(index=False, name=None)
    worked = set(keys.loc[kept & good, "case"].unique())
    proven = [case for sweep in sweeps for case, _ in sweep.trials if case.key in worked]
    queue = Queue(jobs, proven, set(retried))
    touched = stored.keys["case"].isin({job.case.key for job in jobs})
    newest = stored.keys.loc[touched, "finished"].max().to_pydatetime() if touched.any() else None
    return _Plan(jobs, queue, newest, [*_news(group, stored, records, asked_for(sweeps, keys)[0])])


def _news(
    group: list[Request], stored: Scan, records: list[Record], counted: pd.DataFrame
) -> Iterator[str]:
    before = current_versions(stored.keys, records)
    seen = " ".join(stored.keys["fingerprint"].dropna().unique()).split()
    unmarked = set(counted.loc[counted["fingerprint"].isna(), "case"].unique())
    for sweep, record in group:
        for name, version in record.versions.items():
            if before.get(name, version) != version:
                shown = name.removeprefix("__main__.")
                if f"{name}@{version}" in seen:
                    yield f"{shown} is back at an earlier version, whose rows count again."
                else:
                    yield f"{shown} has changed, so its trials are run again."
        for case, _ in sweep.trials:
            if case.method.functions and case.key in unmarked:
                name = case.method.name
                yield (
                    f"Rows of {name} from randcs 0.1 have no fingerprint, and count as done; "
                    f"if its code has changed since, add 'redo=[{name}]'."
                )


def _open_pool(resources: Resources, jobs: int, cases: list[Case], code: Snapshot) -> Pool:
    if resources.address:
        from randcs.sweep.cluster import DaskPool

        return DaskPool(resources, cases, code)
    from randcs.sweep.local import LocalPool

    return LocalPool(resources, jobs, max(cases, key=lambda case: case.memory), code)


def _check(cases: list[Case], code: Snapshot) -> dict[str, str | None]:
    """Refuse what cannot be called. Returns where each of the user's methods is defined."""
    origins = {}
    with code.in_force():
        for method in dict.fromkeys(case.method for case in cases):
            if method.library:
                require(method.library, method.name)
            if not is_as_shipped(method):
                check_callable(method)
                origins[method.target] = definition(locate(method.target))
        for setting, name in {item for case in cases for item in case.problem.functions.items()}:
            check_function(setting, name)
    return origins
