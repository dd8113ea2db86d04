"""The jobs still to start, less those of a method that is given up.

A small trial takes less time than a message to a worker and back, so jobs go in batches. A long
batch would leave the other workers idle at the end, so each should take a quarter of a second.
"""

import math
import re
import time
from collections import Counter, deque
from collections.abc import Iterable
from typing import NamedTuple

from randcs.store.schema import Row
from randcs.sweep.pools.protocol import Job
from randcs.trial.code.failure import places_in
from randcs.trial.methods.case import Case

# --- Giving up on a method whose first trials all fail in the same way.
#
# That is a bug, and the user would rather hear of it than wait. But a method may fail in the hard
# cells alone, so it takes about one failure for each of its cases. One good row, or two failures
# that differ, end the probation for good. Each swept value of a setting is judged by itself.

_FEWEST_FAILURES = 5
_MOST_FAILURES = 30


class _Variant(NamedTuple):
    """A method at one choice of its settings."""

    name: str
    settings: str


class Probation:
    """Judges the methods of the `cases` to be run. Those of the `proven` cases have passed."""

    def __init__(self, cases: list[Case], proven: list[Case]) -> None:
        self._variants: dict[str, _Variant] = {}
        self._case_counts: Counter[_Variant] = Counter()
        self._passed = {_variant_of(case) for case in proven}
        self._given_up: set[_Variant] = set()
        self._symptoms: dict[_Variant, list[str]] = {}
        self.admit(cases)

    def admit(self, cases: list[Case]) -> None:
        """These cases are to be run too. Some may be known already."""
        for case in cases:
            if case.key not in self._variants:
                self._variants[case.key] = _variant_of(case)
                self._case_counts[_variant_of(case)] += 1

    def has_passed(self, case: Case) -> bool:
        """Whether the method of this case will never be given up."""
        return self._variants[case.key] in self._passed

    def is_given_up(self, case: Case) -> bool:
        """Whether the method of this case is to get no more jobs."""
        return self._variants[case.key] in self._given_up

    def note_success(self, case: Case) -> None:
        """A trial of this case has a good row."""
        self._passed.add(self._variants[case.key])

    def note_failure(self, case: Case, row: Row) -> bool:
        """A trial of this case has this failed row. Returns whether that gives its method up."""
        variant = self._variants[case.key]
        symptoms = self._symptoms.setdefault(variant, [])
        symptoms.append(_symptom(row))
        if len(set(symptoms)) > 1:
            self._passed.add(variant)
            return False
        enough = min(max(self._case_counts[variant], _FEWEST_FAILURES), _MOST_FAILURES)
        if len(symptoms) != enough:
            return False
        self._given_up.add(variant)
        return True


def _variant_of(case: Case) -> _Variant:
    return _Variant(case.method.name, case.method.settings)


def _symptom(row: Row) -> str:
    """The error without its numbers, which differ from cell to cell, and where it arose."""
    return re.sub(r"[\d.]+", "", row["error"]) + str(places_in(row.get("traceback") or ""))


# --- The queue, whose batches are sized by measured time.

_BATCH_SECONDS = 0.25
_MOST_JOBS_IN_A_BATCH = 2000
_WEIGHT_OF_THE_LATEST = 0.2  # in a case's moving average of cost
_HELD_SECONDS = 0.5  # before a worker looks again whether a set-up has ended


class Queue:
    """Jobs in order, less those of a method that is given up.

    Args:
        jobs: the jobs.
        proven: the cases that have a good row in the store.
        retried: the keys of the failed rows there.
    """

    def __init__(self, jobs: list[Job], proven: list[Case], retried: set[tuple[str, int]]) -> None:
        self._waiting = deque(jobs)
        self._retried = retried
        self._probation = Probation(distinct_cases(jobs), proven)
        self._costs: dict[str, float] = {}  # the seconds of one job, by its case's key
        self._highest_costs: dict[tuple[str, int], float] = {}  # a guess for a case that is new
        self._going_alone: set[tuple[str, int]] = set()
        self._held_cases: set[str] = set()
        self._held_jobs: list[Job] = []  # those of them that have reached the front
        self._held_until = 0.0

    def __bool__(self) -> bool:
        return bool(self._waiting or self._held_jobs)

    def extend(self, jobs: list[Job]) -> list[Job]:
        """Add a round's jobs. Returns those that it leaves out, as they are given up.

        The next round waits for the last of them, so the slow ones go first, and the slowest ahead.
        """
        self._probation.admit(distinct_cases(jobs))
        self._waiting.extend(sorted(jobs, key=self._slowness, reverse=True))
        return self._remove_given_up()

    def _slowness(self, job: Job) -> float:
        """The seconds that it may take. Quick jobs count alike, and so keep their order."""
        of_its_like = self._highest_costs.get(_method_and_size(job.case), 0)
        return max(self._costs.get(job.case.key, of_its_like), _BATCH_SECONDS)

    def take(self) -> list[Job]:
        """The next batch, of whole blocks. One whose cost is not known fills it by itself."""
        if time.monotonic() > self._held_until:
            self._release_held()
        batch: list[Job] = []
        seconds = 0.0
        while self._waiting and len(batch) < _MOST_JOBS_IN_A_BATCH:
            if self._waiting[0].case.key in self._held_cases:
                self._held_jobs.append(self._waiting.popleft())
                continue
            block = self._first_block()
            if self._goes_alone(block[0]):
                seconds = math.inf
            seconds += len(block) * self._costs.get(block[0].case.key, _BATCH_SECONDS)
            if batch and seconds > _BATCH_SECONDS:
                self._waiting.extendleft(reversed(block))
                break
            batch += block
        return batch

    def _first_block(self) -> list[Job]:
        waiting = self._waiting
        block = [waiting.popleft()]
        while waiting and waiting[0].is_in_the_block_of(block[-1]):
            if self._goes_alone(block[0]) or self._goes_alone(waiting[0]):
                break
            block.append(waiting.popleft())
        return block

    def _goes_alone(self, job: Job) -> bool:
        return bool(self._going_alone) and job.row_key in self._going_alone

    def hold_back(self, cases: set[str]) -> None:
        """Pass over the cases with these keys for a moment, since their set-ups are running."""
        if cases and not self._held_cases:
            self._held_until = time.monotonic() + _HELD_SECONDS
        self._held_cases |= cases

    def _release_held(self) -> None:
        self._waiting.extendleft(reversed(self._held_jobs))
        self._held_jobs.clear()
        self._held_cases.clear()

    def put_back(self, jobs: Iterable[Job], *, alone: bool = False) -> None:
        """Put these jobs at the front. With `alone`, each will have a batch to itself."""
        wanted = [job for job in jobs if not self._probation.is_given_up(job.case)]
        if alone:
            self._going_alone.update(job.row_key for job in wanted)
        self._waiting.extendleft(reversed(wanted))

    def note(self, job: Job, row: Row, cost: float | None = None) -> list[Job]:
        """Learn from a job that has ended.

        Args:
            job: the job.
            row: its row.
            cost: the seconds that it took, if that is known.

        Returns:
            The waiting jobs that are given up because of it.
        """
        case = job.case
        if row["status"] == "ok":
            self._probation.note_success(case)
        # A trial that failed in an earlier run is likely to fail again, which proves nothing.
        elif not self._probation.has_passed(case) and job.row_key not in self._retried:
            # Its cost is left unknown, so that no large batch goes out for a method in doubt.
            gives_up = self._probation.note_failure(case, row)
            return self._remove_given_up() if gives_up else []
        if cost is not None:
            average = self._costs.get(case.key, cost)
            self._costs[case.key] = average + _WEIGHT_OF_THE_LATEST * (cost - average)
            like = _method_and_size(case)
            self._highest_costs[like] = max(cost, self._highest_costs.get(like, 0))
        return []

    def _remove_given_up(self) -> list[Job]:
        self._release_held()
        is_given_up = self._probation.is_given_up
        removed = [job for job in self._waiting if is_given_up(job.case)]
        self._waiting = deque(job for job in self._waiting if not is_given_up(job.case))
        return removed


def _method_and_size(case: Case) -> tuple[str, int]:
    return case.method.name, case.problem.k * case.problem.n


def distinct_cases(jobs: list[Job]) -> list[Case]:
    """The cases of these jobs, each once, in the order of their first jobs."""
    by_key = {job.case.key: job.case for job in jobs}
    return list(by_key.values())
