"""The jobs still to start, handed out in batches that are sized by measured time."""

import re
from collections import Counter, deque
from collections.abc import Iterable
from typing import Any

from randcs.methods.case import Case
from randcs.sweep.spec import Job

_BATCH_SECONDS = 0.25
_MOST_JOBS = 2000
_FEWEST_FAILURES, _MOST_FAILURES = 5, 30

Variant = tuple[str, str]  # a method's name, and its settings


class Queue:
    """It also gives up on a method whose first trials all fail in the same way.

    That takes a failure in each of its cases, up to 30, since only the hard ones may fail. A method
    with any good row is never given up, and a trial that failed in an earlier run does not count.
    """

    def __init__(self, jobs: list[Job], proven: list[Case], retried: set[tuple[str, int]]) -> None:
        """`proven` has the cases with a good row, and `retried` the keys of the failed rows."""
        self._waiting, self._retried = deque(jobs), retried
        self._costs: dict[str, float] = {}
        self._alone: set[tuple[str, int]] = set()
        self._variant = {
            job.case.key: (job.case.method.name, job.case.method.settings) for job in jobs
        }
        self._cases = Counter(self._variant.values())
        self._proven = {(case.method.name, case.method.settings) for case in proven}
        self._failures: dict[Variant, list[str]] = {}
        self.given_up: set[Variant] = set()

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def take(self) -> list[Job]:
        """The next jobs in order. One whose cost is not known goes alone."""
        batch: list[Job] = []
        seconds = 0.0
        while self._waiting and len(batch) < _MOST_JOBS:
            case, trial = self._waiting[0]
            known = not self._alone or (case.key, trial) not in self._alone
            seconds += self._costs.get(case.key, _BATCH_SECONDS) if known else _BATCH_SECONDS
            if batch and seconds > _BATCH_SECONDS:
                break
            batch.append(self._waiting.popleft())
        return batch

    def put_back(self, jobs: Iterable[Job], *, alone: bool = False) -> None:
        jobs = [job for job in jobs if self._variant[job.case.key] not in self.given_up]
        self._alone |= {(job.case.key, job.trial) for job in jobs if alone}
        self._waiting.extendleft(reversed(jobs))

    def note(self, job: Job, outcome: dict[str, Any]) -> list[Job]:
        """Learn from a job's outcome. Returns the jobs that are given up because of it."""
        key = job.case.key
        variant = self._variant[key]
        if outcome["status"] == "ok":
            self._proven.add(variant)
        if variant in self._proven or (key, job.trial) in self._retried:
            if (cost := outcome.get("_cost")) is not None:
                self._costs[key] = 0.8 * self._costs.get(key, cost) + 0.2 * cost
            return []
        ways = self._failures.setdefault(variant, [])
        ways.append(re.sub(r"[\d.]+", "", outcome["error"]) + str(outcome.get("traceback")))
        if len(set(ways)) > 1:
            self._proven.add(variant)
        elif len(ways) == min(max(self._cases[variant], _FEWEST_FAILURES), _MOST_FAILURES):
            self.given_up.add(variant)
            dropped = [job for job in self._waiting if self._variant[job.case.key] == variant]
            self._waiting = deque(j for j in self._waiting if self._variant[j.case.key] != variant)
            return dropped
        return []
