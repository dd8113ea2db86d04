"""Stopping by the data leaves bars that still cover, on simulated outcomes of a known truth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from randcs.report.analysis import averages as kinds
from randcs.report.analysis import statistics
from randcs.report.analysis.contours import Beyond, half_point
from randcs.report.analysis.measures import MEASURES, users_measure
from randcs.sweep.precision import FIRST_TRIALS, trials_for_a_point, trials_for_a_strip

ANY_MEAN = users_measure("own", {})
GRID = np.arange(0.02, 0.6, 0.04)


def stopped_point(measure, values, precision):
    """The bar and the count with which a point ends, where `values` are all its trials."""
    count = FIRST_TRIALS
    while True:
        bar = measure.estimate(values[:count], with_bar=True)
        wanted = trials_for_a_point(measure, values[:count], bar, count, precision)
        if min(wanted, len(values)) == count:
            return bar, count
        count = min(wanted, len(values))


def coverage(measure, samples, truth, precision):
    bars = [stopped_point(measure, values, precision)[0] for values in samples]
    return np.mean([bar.low <= truth <= bar.high for bar in bars])


def stopped_strip(outcomes, precision, grid=GRID):
    counts = np.zeros(len(grid), int)
    most = np.full(len(grid), outcomes.shape[1])
    while True:
        samples = [values[:count] for values, count in zip(outcomes, counts, strict=True)]
        wanted = trials_for_a_strip(grid, samples, counts, most, precision)
        if (wanted == counts).all():
            return half_point(grid, samples), counts
        counts = wanted


def outcomes_of(rng, centre, width, trials, top=1.0):
    """Successes along the grid, on a logistic curve that is a half at `centre`."""
    chances = top / (1 + (2 * top - 1) * np.exp((GRID - centre) / width))
    return (rng.random((len(GRID), trials)) < chances[:, None]).astype(float)


@pytest.mark.parametrize("rate", [0.03, 0.1, 0.2, 0.5])
@pytest.mark.parametrize("precision", [0.05, 0.1])
def test_a_rate_is_covered(rate, precision):
    samples = np.random.default_rng(0).random((400, 400)) < rate
    assert coverage(MEASURES["success"], samples.astype(float), rate, precision) >= 0.9


def _share_with_failures(rng, size):
    return np.where(rng.random(size) < 0.05, 0.3, rng.uniform(0.96, 1, size))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measure", "draw", "truth", "precision"),
    [
        (ANY_MEAN, lambda rng, size: rng.normal(size=size), 0, 0.25),
        (MEASURES["relative_error"], lambda rng, size: rng.exponential(size=size), 1, 0.2),
        (MEASURES["relative_error"], lambda rng, size: rng.lognormal(size=size), np.e**0.5, 0.4),
        (MEASURES["jaccard"], _share_with_failures, 0.05 * 0.3 + 0.95 * 0.98, 0.025),
        (replace(ANY_MEAN, kind=kinds.MEDIAN), lambda rng, size: rng.normal(size=size), 0, 0.25),
    ],
    ids=["normal", "exponential", "lognormal", "a share with rare failures", "a median"],
)
def test_a_mean_is_covered(measure, draw, truth, precision, monkeypatch):
    monkeypatch.setattr(statistics, "_weights", cache(statistics._weights))  # only for speed
    samples = draw(np.random.default_rng(0), (600, 400))
    assert coverage(measure, samples, truth, precision) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("width", "top", "precision"),
    [(0.012, 1, 0.022), (0.02, 0.93, 0.03), (0.045, 1, 0.04)],
    ids=["steep", "with lapses", "shallow"],
)
def test_a_50_percent_point_is_covered(width, top, precision):
    rng = np.random.default_rng(0)
    covered = []
    for centre in rng.uniform(0.15, 0.45, 150):
        found, _ = stopped_strip(outcomes_of(rng, centre, width, 40, top), precision)
        covered.append(found.low <= centre <= found.high)
    assert np.mean(covered) >= 0.9


def test_a_rate_that_never_fails_stops_when_its_wilson_bar_allows():
    assert stopped_point(MEASURES["success"], np.ones(400), 0.05)[1] == 35  # 3.84/38.84 < 0.1


def test_a_share_that_never_varies_gets_as_many_trials_as_such_a_rate():
    counts = [stopped_point(MEASURES[y], np.ones(400), 0.02)[1] for y in ("success", "jaccard")]
    assert counts == [100, 100]


def test_a_mean_that_never_varies_or_is_infinite_stops_early():
    assert stopped_point(ANY_MEAN, np.zeros(400), 0.01)[1] == 32
    assert stopped_point(ANY_MEAN, np.r_[1e70, np.arange(399)], 0.01)[1] == FIRST_TRIALS


def test_trials_gather_at_the_crossing():
    found, counts = stopped_strip(outcomes_of(np.random.default_rng(0), 0.2, 0.015, 40), 0.02)
    assert found.high - found.low <= 0.04
    assert counts[np.abs(GRID - 0.2) > 0.11].max() <= 1 and counts[GRID > 0.35].sum() == 0


def test_an_unlucky_failure_far_below_the_crossing_does_not_mislead_the_search():
    outcomes = np.tile((GRID < 0.48).astype(float)[:, None], 40)
    outcomes[7, 0] = 0  # the first trial that the bisection runs, at 0.3
    found, _ = stopped_strip(outcomes, 0.025)
    assert 0.46 < found.value < 0.5


@pytest.mark.parametrize(("outcome", "side", "end"), [(0, Beyond.BELOW, 0), (1, Beyond.ABOVE, -1)])
def test_a_crossing_beyond_the_grid_is_tried_at_its_end(outcome, side, end):
    found, counts = stopped_strip(np.full((len(GRID), 40), float(outcome)), 0.02)
    assert found.beyond is side and counts[end] == 8 and counts.sum() < 20


def test_a_jump_wider_than_the_precision_ends_at_the_most_trials():
    _, counts = stopped_strip(np.tile((GRID < 0.2).astype(float)[:, None], 12), 0.001)
    assert counts[4:6].tolist() == [12, 12] and counts.sum() < 60
