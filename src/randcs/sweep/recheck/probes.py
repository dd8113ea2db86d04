"""Choosing a few stored rows, and solving them again with a deadline and without a store.

Any sound solver recovers an easy signal exactly, and many answer a hopeless trial with 0. Such rows
would survive most edits, so those with a middling error are taken first.
"""

import time
from collections import deque
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import pandas as pd

from randcs.core.errors import InputError
from randcs.store.entry import entry_in
from randcs.store.read import Scan, as_dicts, with_records
from randcs.store.schema import Row
from randcs.store.versions import versions_in
from randcs.sweep.pools.opening import open_pool
from randcs.sweep.pools.pool import Pool
from randcs.sweep.pools.protocol import (
    Finished,
    Job,
    Outcome,
    ProblemFailed,
    Resources,
    TimedOut,
    Untried,
)
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case, case_in
from randcs.trial.methods.entries import OwnMeasure, parse_method
from randcs.trial.problem.matrices import FIXED

SLOW_SECONDS = 1.0
_TRIFLING_SECONDS = 0.05  # among rows cheaper than this, the cost does not decide
_SECONDS_PER_ENTRY = 5e-9  # to draw a matrix, roughly
_EXACT_ERROR = 1e-5
_FOR_CHOOSING = [
    *("method", "n", "measurements", "operator"),
    *("seconds", "relative_error", "jaccard", "converged"),
]


@dataclass
class Probe:
    """A `stored` row, the `job` that makes it again, and the good `solves` of that so far."""

    stored: Row
    job: Job
    solves: list[Row] = field(default_factory=list)
    nudged: list[Row] = field(default_factory=list)
    failure: str | None = None

    @property
    def measures(self) -> list[OwnMeasure]:
        """Those of its case that scored the stored row, as they are now."""
        versions = versions_in(self.stored["measure_versions"] or "")
        return [m for m in self.job.case.measures if versions.get(m.name) == m.version]


@dataclass
class Subject:
    """Rows that stand or fall together: those of one method and one fingerprint.

    Attributes:
        method: its name. It is empty for all the built-in methods together, whose rows speak only
            of the user's problem and measures.
        fingerprint: that of the rows.
        is_asked_for: whether the run would count some of them as done.
        least_seconds: what the cheapest of them would take.
        probes: none, if that is too much.
    """

    method: str
    fingerprint: str
    is_asked_for: bool
    least_seconds: float
    probes: list[Probe]

    @property
    def versions(self) -> dict[str, str]:
        return versions_in(self.fingerprint)

    @property
    def key(self) -> str:
        return f"{self.method} {self.fingerprint}"


def subjects_in(
    stored: Scan, keys: pd.DataFrame, cases: Mapping[str, Case], functions: Collection[str]
) -> list[Subject]:
    """Choose the probes.

    Rows of cases that the run does not ask for are taken too, where it asks for none of their
    subject. Its new rows would be drawn beside them, under the same fingerprint.

    Args:
        stored: the folder's rows.
        keys: those of the rows to choose from, the oldest first.
        cases: the run's, by key.
        functions: the names of the user's code that the run has a copy of.

    Returns:
        Each subject that rests on those functions alone. Those asked for come first.
    """
    rows = _candidates(stored, keys, cases, functions)
    subjects = []
    for (method, fingerprint), own in rows.groupby(["subject", "fingerprint"], sort=False):
        is_asked_for = bool(own["is_asked_for"].any())
        pool = own[own["is_asked_for"]] if is_asked_for else own
        probes = _probes_at(_best_places(pool), stored, cases)
        least = float(pool["cost"].min())
        if probes or least > SLOW_SECONDS:
            subjects.append(Subject(str(method), str(fingerprint), is_asked_for, least, probes))
    return sorted(subjects, key=lambda subject: (not subject.is_asked_for, subject.least_seconds))


def _candidates(
    stored: Scan, keys: pd.DataFrame, cases: Mapping[str, Case], functions: Collection[str]
) -> pd.DataFrame:
    """The good rows that rest on some of these `functions` and no others, with their costs."""
    keys = keys[keys["status"] == "ok"]
    is_asked_for = keys["case"].isin(cases.keys())
    # Format 1 has no fingerprints, and its rows go with the code as it is now.
    of_its_case = keys["case"].map({key: case.fingerprint for key, case in cases.items()})
    fingerprints = keys["fingerprint"].where(keys["fingerprint"].notna(), of_its_case)
    at_hand = [
        text
        for text in fingerprints.dropna().unique()
        if text and versions_in(text).keys() <= set(functions)
    ]
    is_usable = fingerprints.isin(at_hand) | _is_measured(keys, cases)
    places = keys.index[is_usable]

    rows: pd.DataFrame = stored.table.select(_FOR_CHOOSING).take(places.to_numpy()).to_pandas()
    rows = rows.set_axis(places)
    methods = rows["method"].astype(str)
    entries_of = pd.DataFrame({"name": methods, "entry": keys.loc[places, "settings"]})
    distinct = entries_of.drop_duplicates().itertuples(index=False)
    users_methods = {name for name, entry in distinct if _is_the_users(name, entry)}
    entries = (rows["measurements"] * rows["n"]).mask(rows["operator"], 0)
    return rows.assign(
        subject=methods.where(methods.isin(users_methods), ""),
        fingerprint=fingerprints[is_usable],
        is_asked_for=is_asked_for[is_usable],
        cost=rows["seconds"] + entries * _SECONDS_PER_ENTRY,
    )


def _is_the_users(name: str, entry: str) -> bool:
    with suppress(InputError):
        return parse_method(name, dict(entry_in(entry).items)).is_users_own
    return True


def _is_measured(keys: pd.DataFrame, cases: Mapping[str, Case]) -> "pd.Series[bool]":
    """Whether a row is asked for, and has a value of one of the run's measures as that is now."""
    measures = {(m.name, m.version) for case in cases.values() for m in case.measures}
    texts = keys["measure_versions"]
    current = [text for text in texts.dropna().unique() if versions_in(text).items() & measures]
    return texts.isin(current) & keys["case"].isin(cases.keys())


def _best_places(rows: pd.DataFrame) -> list[int]:
    """The oldest and the newest of the best rows, since a change may have come between them."""
    rows = rows[rows["cost"] <= SLOW_SECONDS]
    if rows.empty:
        return []
    error = rows["relative_error"]
    has_telling_error = (error > _EXACT_ERROR) & (error != 1)
    has_telling_support = rows["jaccard"].between(0, 1, inclusive="neither")
    # A solve that was cut short is the likelier to hang on rounding.
    merit = 4 * has_telling_error + 2 * rows["converged"].eq(True) + has_telling_support
    rows = rows[merit == merit.max()]
    rows = rows[rows["cost"] <= max(2 * rows["cost"].min(), _TRIFLING_SECONDS)]
    return list(dict.fromkeys([rows.index[0], rows.index[-1]]))


def _probes_at(places: list[int], stored: Scan, cases: Mapping[str, Case]) -> list[Probe]:
    if not places:
        return []
    probes = []
    for row in as_dicts(with_records(stored.at(places), [])):
        case = cases.get(row["case"]) or _rebuilt(row)
        if case:
            # A check never repeats a set-up, even for rows beside those that are redone.
            probes.append(Probe(row, Job(replace(case, is_redone=False), int(row["trial"]))))
    return probes


def _rebuilt(row: Mapping[str, Any]) -> Case | None:
    """A row cuts paths short, and does not hold a matrix from a file. Then it is of no use."""
    if row["matrix_digest"] and row["matrix_digest"] not in FIXED:
        return None
    with suppress(InputError):
        case = replace(case_in(row), fingerprint=row["fingerprint"])
        if case.key == row["case"]:
            return case
    return None


# --- Solving probes on workers, as their rows were solved, but with a deadline and without a store.

MOST_SECONDS = 8.0  # for one set of workers, with their starting, importing and compiling
_NUDGES = (1e-6, -1e-6)  # large enough to reach a solver that works in single precision
_POLL_SECONDS = 0.02


class Workers:
    """A pool with a deadline. It puts each good row, or else the failure, into the job's probe."""

    def __init__(self, pool: Pool | None, failure: str = "") -> None:
        self._pool = pool
        self._failure = failure
        self._deadline = time.monotonic() + MOST_SECONDS

    def solve(self, subjects: list[Subject], *, times: int = 1, nudged_too: bool = False) -> None:
        """Solve each probe of the `subjects` so many `times`, and perhaps with b nudged.

        Once a probe of a batch has been solved, it goes with all the trials before it. So an
        answer that hangs on its neighbours shows as random, and not as an edit in every run.
        """
        batches: deque[list[Job]] = deque()
        owners: dict[tuple[str, int], deque[Probe | None]] = {}  # two revisions may share a job
        for subject in subjects:
            work: list[tuple[Probe | None, Job]] = []
            for probe in subject.probes * times:
                work += [(None, job) for job in _before(probe.job) if probe.solves]
                work.append((probe, probe.job))
            if nudged_too:
                work += [(probe, job) for probe in subject.probes for job in _nudged(probe.job)]
            for owner, job in work:
                owners.setdefault(job.row_key, deque()).append(owner)
            if work:
                batches.append([job for _, job in work])

        for job, outcome in self._outcomes_of(batches):
            owner = owners[job.row_key].popleft()
            if owner:
                _note(owner, job, outcome)
        for probe in filter(None, chain.from_iterable(owners.values())):
            probe.failure = probe.failure or self._failure

    def _outcomes_of(self, batches: deque[list[Job]]) -> Iterator[tuple[Job, Outcome]]:
        jobs_out = 0
        try:
            while self._pool and (batches or jobs_out):
                while batches and self._pool.has_room and self._pool.start(batches[0]):
                    jobs_out += len(batches.popleft())
                ended = self._pool.collect(_POLL_SECONDS)
                jobs_out -= len(ended)
                untried = [job for job, outcome in ended if isinstance(outcome, Untried)]
                if untried:
                    batches.appendleft(untried)
                yield from (one for one in ended if not isinstance(one[1], Untried))
                if time.monotonic() > self._deadline:
                    self._give_up(f"that took over {MOST_SECONDS:g} s")
        except InputError as error:
            self._give_up(str(error))

    def _give_up(self, failure: str) -> None:
        self._pool = None
        self._failure = failure


@contextmanager
def new_workers(subjects: list[Subject], resources: Resources, code: Snapshot) -> Iterator[Workers]:
    """Workers for these `subjects`, where the run's own will be: a cluster has its own files."""
    cases = [probe.job.case for subject in subjects for probe in subject.probes]
    if not cases:
        yield Workers(None)
        return
    resources = replace(resources, threads=max(case.threads for case in cases))
    methods = {subject.method for subject in subjects if subject.probes}
    with ExitStack() as stack:
        try:
            pool = open_pool(resources, len(methods), cases, code)
            workers = Workers(stack.enter_context(closing(pool)))
        except InputError as error:  # a run with nothing to do needs no cluster, and no memory
            workers = Workers(None, str(error))
        yield workers


def _before(job: Job) -> list[Job]:
    """The earlier trials of its block."""
    start = job.trial - job.trial % job.case.together
    return [Job(job.case, trial) for trial in range(start, job.trial)]


def _nudged(job: Job) -> list[Job]:
    return [Job(replace(job.case, nudge=nudge), job.trial) for nudge in _NUDGES]


def _note(probe: Probe, job: Job, outcome: Outcome) -> None:
    if isinstance(outcome, Finished) and outcome.columns["status"] == "ok":
        rows = probe.nudged if job.case.nudge else probe.solves
        rows.append(outcome.columns)
    elif not job.case.nudge:
        probe.failure = probe.failure or _failure_in(outcome)


def _failure_in(outcome: Outcome) -> str:
    match outcome:
        case Finished():
            return f"it now fails with {' '.join(outcome.columns['error'].split())}"
        case ProblemFailed():
            return outcome.message
        case TimedOut():
            return "it ran over the time limit"
    return "its worker died"
