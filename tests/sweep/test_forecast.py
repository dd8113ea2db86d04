"""The time left, on sweeps whose true length is known."""

import heapq
from collections import Counter

import pytest

from randcs.cli.progress import Forecast


def forecasts(costs, trials, warm_up, width=2):
    """What was foreseen after each job, and what was really left. Sizes are a poor guide here."""
    jobs = [case for _ in range(trials) for case in costs]
    free, warm, ends = [(0.0, worker) for worker in range(width)], set(), []
    for case in jobs:
        now, worker = heapq.heappop(free)
        cold = (worker, case[0]) not in warm
        warm.add((worker, case[0]))
        ends.append((now + costs[case] + warm_up * cold, case, cold))
        heapq.heappush(free, (ends[-1][0], worker))
    forecast = Forecast(width)
    forecast.expect(Counter(jobs), {case: int(case[1:]) for case in costs})
    for now, case, cold in sorted(ends):
        forecast.add(case, costs[case], now, warmed_up=cold)
        yield forecast.seconds_left(), max(ends)[0] - now


@pytest.mark.slow
@pytest.mark.parametrize(
    ("costs", "trials", "warm_up"),
    [
        ({f"{m}{size}": 0.001 * size for size in (1, 2, 8) for m in "abc"}, 600, 4),
        (
            {
                f"{m}{size}": c * size**p
                for size in range(1, 25)
                for m, c, p in [("a", 0.01, 1), ("b", 1e-4, 3.5)]
            },
            8,
            3,
        ),
    ],
)
def test_the_time_left_is_right_within_a_factor_of_two_or_is_not_given(costs, trials, warm_up):
    said = [*forecasts(costs, trials, warm_up)]
    given = [(guess, left) for guess, left in said if guess is not None]
    assert said[0][0] is None and len(given) > len(said) / 2
    assert all(0.5 < guess / left < 2 for guess, left in given if left > 2)
