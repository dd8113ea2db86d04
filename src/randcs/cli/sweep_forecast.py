"""The time that a sweep still needs.

Cases differ a thousandfold in cost, so the share of rows done says little. Each case is foreseen
from its own trials instead, where a job's cost is its time in a warm worker. How fast the pool gets
through such time is measured from the last warm-up on, so that starting and compiling are not taken
for the pace of the whole run.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping

_SETTLED_SECONDS = 2.0  # the pace is measured over this long at least
_MOST_GUESSED_SHARE = 0.2


class Forecast:
    """The forecast for one sweep on `width` workers. Cases go by their keys."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._sizes: dict[str, float] = {}
        self._jobs_left: Counter[str] = Counter()
        self._jobs_done: Counter[str] = Counter()
        self._seconds_spent: defaultdict[str, float] = defaultdict(float)
        self._last_warm_up_at = 0.0
        self._last_job_at = 0.0
        self._work_since_warm_up = 0.0

    def expect(self, counts: Mapping[str, int], sizes: Mapping[str, float]) -> None:
        """These jobs are to be run, beside any that were expected before.

        Args:
            counts: the number of jobs of each case.
            sizes: the number of entries in each case's matrix.
        """
        self._jobs_left.update(counts)
        self._sizes.update(sizes)

    def add(self, case: str, seconds: float, now: float, *, warmed_up: bool) -> None:
        """A job of this case has ended `now`, at a cost of `seconds`, perhaps after a warm-up."""
        self._jobs_left[case] -= 1
        self._jobs_done[case] += 1
        self._seconds_spent[case] += seconds
        self._last_job_at = now
        if warmed_up:
            self._last_warm_up_at = now
            self._work_since_warm_up = 0.0
        else:
            self._work_since_warm_up += seconds

    def drop(self, case: str) -> None:
        """The other jobs of this case will not be run."""
        self._jobs_left[case] = 0

    def seconds_left(self) -> float | None:
        """The forecast, or None while it could be wrong by more than a factor of two."""
        elapsed = self._last_job_at - self._last_warm_up_at
        if not self._work_since_warm_up or elapsed < _SETTLED_SECONDS:
            return None

        known_work = 0.0
        worst_seconds_per_entry = 0.0
        for case, done in self._jobs_done.items():
            cost = self._seconds_spent[case] / done
            known_work += self._jobs_left[case] * cost
            worst_seconds_per_entry = max(worst_seconds_per_entry, cost / self._sizes[case])

        # A case with no trial yet can only be guessed at, from the size of its matrix.
        unseen = [case for case in self._jobs_left if case not in self._jobs_done]
        unseen_entries = sum(self._jobs_left[case] * self._sizes[case] for case in unseen)
        if unseen_entries * worst_seconds_per_entry > _MOST_GUESSED_SHARE * known_work:
            return None

        pace = min(self._width, self._work_since_warm_up / elapsed)
        return known_work / pace
