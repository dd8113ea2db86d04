"""Which jobs a store still lacks, and what the user is told of the rows that it has.

A store may hold millions of rows, so its `keys`, a frame with a line for each row that counts, are
read as arrays and grouped by case once.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.result import Array
from randcs.store.versions import versions_in
from randcs.sweep.pools.protocol import Job
from randcs.sweep.queue import Queue
from randcs.sweep.request import Sweep
from randcs.trial.methods.entries import OwnMeasure


def missing_jobs(sweeps: Iterable[Sweep], keys: pd.DataFrame) -> list[Job]:
    """The jobs that are still to do.

    A failed row is done again, unless it ran out of a time limit that is no higher now. So is a row
    that lacks one of its case's measures, as that is now.

    Args:
        sweeps: what is asked for. They may overlap.
        keys: those of the stored rows.

    Returns:
        Each job once, trial by trial or block by block, so that a partial run covers every cell.
    """
    lines_of_case: Any = keys.groupby("case").indices
    stored_trials = keys["trial"].to_numpy()
    exceeded_limits = keys["time_limit"].to_numpy()
    fingerprints = keys["fingerprint"].to_numpy()
    is_good = (keys["status"] == "ok").to_numpy()
    has_measures = cache(partial(_has_measures_of, keys))

    planned: defaultdict[str, set[int]] = defaultdict(set)
    jobs = []
    for sweep in sweeps:
        is_settled = is_good | (exceeded_limits >= (sweep.resources.time_limit or np.inf))
        for case, trials in sweep.trials:
            missing = set(trials) - planned[case.key]
            if case.key in lines_of_case and case.method.name not in sweep.redo:
                lines = lines_of_case[case.key]
                settled_lines = lines[is_settled[lines]]
                if case.measures:
                    settled_lines = settled_lines[has_measures(case.measures)[settled_lines]]
                if case.globs:  # rows from before it had `_files_` may rest on any version of them
                    settled_lines = settled_lines[fingerprints[settled_lines] == case.fingerprint]
                missing.difference_update(stored_trials[settled_lines].tolist())
            planned[case.key] |= missing
            jobs += [Job(case, trial) for trial in sorted(missing)]
    return sorted(jobs, key=lambda job: job.trial - job.trial % job.case.together)


def _has_measures_of(keys: pd.DataFrame, measures: tuple[OwnMeasure, ...]) -> Array:
    """Whether each row in `keys` was scored by all these `measures`, in these versions."""
    wanted = {measure.name: measure.version for measure in measures}
    texts = keys["measure_versions"]
    enough = [
        text for text in texts.dropna().unique() if wanted.items() <= versions_in(text).items()
    ]
    return np.asarray(texts.isin(enough))


def queue_of(jobs: list[Job], sweeps: list[Sweep], keys: pd.DataFrame) -> Queue:
    """A queue of these jobs, which knows from the `keys` how the sweeps' methods have fared."""
    redone = {case.key for sweep in sweeps for case in sweep.redone_cases}
    stands = ~keys["case"].isin(redone)
    is_good = keys["status"] == "ok"

    failed = keys.loc[stands & ~is_good, ["case", "trial"]]
    retried = set(failed.itertuples(index=False, name=None))
    worked = set(keys.loc[stands & is_good, "case"].unique())
    proven = [case for sweep in sweeps for case in sweep.cases if case.key in worked]
    return Queue(jobs, proven, retried)


def asked_for(sweeps: Iterable[Sweep], keys: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """Pick out the stored rows that some sweeps ask for.

    Args:
        sweeps: what is asked for. They may overlap.
        keys: the stored rows, or just their keys.

    Returns:
        Those lines of `keys`, and how many rows are asked for in all, stored or not.
    """
    ranges_of_case: defaultdict[str, set[range]] = defaultdict(set)
    for sweep in sweeps:
        for case, trials in sweep.trials:
            ranges_of_case[case.key].add(trials)

    lines_of_case: Any = keys.groupby("case").indices
    stored_trials = keys["trial"].to_numpy()
    is_asked_for = np.zeros(len(keys), bool)
    total = 0
    for key, ranges in ranges_of_case.items():
        numbers = [np.arange(trials.start, trials.stop) for trials in ranges]
        wanted = np.unique(np.concatenate(numbers))
        total += len(wanted)
        if key in lines_of_case:
            lines = lines_of_case[key]
            is_asked_for[lines] = np.isin(stored_trials[lines], wanted)
    if is_asked_for.all():  # spares a copy of the frame
        return keys, total
    return keys[is_asked_for], total


# --- What a user is told before a run, about stored rows that count or do not count.
#
# What is said of edits to the user's code is in `recheck.edits`.


def notices_of(sweeps: list[Sweep], counted: pd.DataFrame) -> Iterator[str]:
    """The lines for some `sweeps`, from the keys of the rows that are `counted` as theirs."""
    unmarked_cases = set(counted.loc[counted["fingerprint"].isna(), "case"].unique())
    for sweep in sweeps:
        yield from _of_rows_without_fingerprints(sweep, unmarked_cases)
        yield from _of_lacking_measures(sweep, counted)


def _of_rows_without_fingerprints(sweep: Sweep, unmarked_cases: set[str]) -> Iterator[str]:
    for case in sweep.cases:
        if case.method.is_users_own and case.key in unmarked_cases:
            name = case.method.name
            yield (
                f"Rows of {name} from randcs 0.1 have no fingerprint, and count as done; "
                f'if its code has changed since, add "redo=[{name}]".'
            )


def _of_lacking_measures(sweep: Sweep, counted: pd.DataFrame) -> Iterator[str]:
    for measure in sweep.measures:
        lacking = int((~_has_measures_of(counted, (measure,))).sum())
        if lacking:
            yield (
                f"{lacking:,} stored rows lack the measure {measure.name}, or have an older "
                "version of it, so they are run again."
            )
