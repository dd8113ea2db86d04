"""The time that a sweep still needs."""

from collections import Counter
from collections.abc import Mapping

_SETTLED_SECONDS = 2.0
_MOST_GUESSED = 0.2


class Forecast:
    """Cases differ a thousandfold in cost, so each is foreseen from its own trials.

    A job's cost is its time in a warm worker. How fast the pool gets through such time is measured
    from the last warm-up on, so starting and compiling are not taken for the pace of the whole run.
    """

    def __init__(self, counts: Mapping[str, int], sizes: Mapping[str, float], width: int) -> None:
        """`counts` and `sizes` are the jobs and the matrix entries of each case."""
        self._left, self._sizes, self._width = Counter(counts), sizes, width
        self._done: Counter[str] = Counter()
        self._spent: dict[str, float] = {}
        self._since = self._latest = self._busy = 0.0

    def add(self, case: str, seconds: float, now: float, *, warmed_up: bool) -> None:
        """One more job has ended. `warmed_up` says that its worker had to warm up first."""
        self._left[case] -= 1
        self._done[case] += 1
        self._spent[case] = self._spent.get(case, 0) + seconds
        self._latest = now
        self._since, self._busy = (now, 0) if warmed_up else (self._since, self._busy + seconds)

    def drop(self, case: str) -> None:
        self._left[case] = 0

    def seconds_left(self) -> float | None:
        """None while it could be wrong by more than a factor of two."""
        if not self._busy or self._latest - self._since < _SETTLED_SECONDS:
            return None
        costs = {case: self._spent[case] / done for case, done in self._done.items()}
        dearest = max(cost / self._sizes[case] for case, cost in costs.items())
        known = sum(self._left[case] * cost for case, cost in costs.items())
        unseen = sum(left * self._sizes[c] for c, left in self._left.items() if c not in costs)
        if unseen * dearest > _MOST_GUESSED * known:
            return None
        return known / min(self._width, self._busy / (self._latest - self._since))
