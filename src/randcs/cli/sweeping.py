"""Planning and running the sweeps of one command."""

from collections import defaultdict
from contextlib import ExitStack, closing
from pathlib import Path

from randcs.cli.progress import Progress
from randcs.methods.check import check_callable
from randcs.problem.own import check_function
from randcs.store.read import scan
from randcs.store.records import Record, remember
from randcs.store.write import Writer, remove_merged
from randcs.sweep.execute import execute, open_pool
from randcs.sweep.plan import missing_jobs
from randcs.sweep.spec import Resources, Sweep


def remember_all(records: dict[Path, list[Record]]) -> None:
    for results, own in records.items():
        for record in own:
            remember(results, record)


def run_sweeps(sweeps: list[Sweep], records: dict[Path, list[Record]]) -> None:
    """Make every check that can be made beforehand, and only then run what is missing."""
    groups: defaultdict[tuple[Path, Resources], list[Sweep]] = defaultdict(list)
    for sweep in sweeps:
        groups[sweep.results, sweep.resources].append(sweep)
    with ExitStack() as pools:
        ready = []
        for (results, resources), group in groups.items():
            stored = scan(results)
            remove_merged(stored.merged)
            if jobs := missing_jobs(group, stored.rows):
                pool = pools.enter_context(closing(open_pool(resources, jobs)))
                for method in dict.fromkeys(job.case.method for job in jobs):
                    check_callable(method)
                for problem in dict.fromkeys(job.case.problem for job in jobs):
                    for setting, name in problem.functions.items():
                        check_function(setting, name)
                ready.append((results, jobs, pool, Writer(results, len(jobs))))
        remember_all(records)
        for results, jobs, pool, writer in ready:
            workers = f"{pool.width} worker{'s' * (pool.width != 1)}"
            print(f"Running {len(jobs):,} rows on {workers}, into {results}", flush=True)
            with Progress(jobs, pool.width) as progress:
                execute(jobs, pool, writer, progress.advance)
    if not ready:
        print("Nothing to run: every row is already stored.")
