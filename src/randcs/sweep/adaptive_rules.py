"""How many trials a point should have next, from the values of those that it has.

A rule that stops as soon as a bar is short favours the samples that look calm by luck, and their
bars miss the truth too often. So no point stops before it has a least number of trials. Those
numbers are set by simulation, to keep the coverage at 90% or more.
"""

import math
from collections.abc import Sequence

import numpy as np

from randcs.core.result import Array
from randcs.report.analysis.analysis_precision import half_length_on_grid
from randcs.report.analysis.averages import is_mean
from randcs.report.analysis.contours import Beyond, HalfPoint, half_point
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.statistics import LEAST_TRIALS, Estimate, Z

FIRST_TRIALS = LEAST_TRIALS  # of a point on a curve

_LEAST_FOR_A_SPREAD = 32  # values, where a bar's length rests on the sample's own spread
_LEAST_FOR_A_TAIL = 63  # the same, where a long tail may be yet to show
_STEPS_PER_DECADE = 20
_BEYOND_ANY_SWEEP = 1e9  # trials

_LEAST_BESIDE_A_CROSSING = 8  # trials
_GROWTH = 1.5  # of a point's trials along a strip, in one round


def trials_for_a_point(
    measure: Measure, values: Array, bar: Estimate, count: int, precision: float
) -> int:
    """The trials that a point of a curve should have.

    Args:
        measure: what it shows.
        values: those of its trials that have one.
        bar: the estimate from them.
        count: the trials that it has, with a value or without.
        precision: the half-length that its bar should not exceed.

    Returns:
        `count`, if it needs no more.
    """
    if not len(values) or not math.isfinite(bar.value):
        return count  # no number of trials gives it a bar
    half_length = (bar.high - bar.low) / 2  # NaN on few values, or on values that all agree
    least = _least_values(measure, precision, is_close_call=half_length > precision / 2)
    if len(values) < least:
        return _step_from(max(least, count + 1) * count / len(values))
    if half_length > precision:
        # A bar shrinks with the root of the trials. That is rough, so go at most twice as far.
        too_long_by = min(half_length / precision, math.sqrt(2))
        return _step_from(max(count * too_long_by**2, count + 1))
    return count


def _least_values(measure: Measure, precision: float, *, is_close_call: bool) -> float:
    """How many values a point must have before its bar is believed."""
    # Wilson's bar is just short enough on so many trials that all succeed.
    for_a_rate = min(Z**2 / (2 * precision) - Z**2, _BEYOND_ANY_SWEEP)
    if not measure.kind.needs_spread:
        return for_a_rate
    if is_mean(measure.kind) and measure.scale == "share":
        # A failure that so many trials are likely to miss moves the mean by under the precision.
        return max(_LEAST_FOR_A_SPREAD, for_a_rate)
    if is_mean(measure.kind) and is_close_call:
        return _LEAST_FOR_A_TAIL
    return _LEAST_FOR_A_SPREAD


def _step_from(count: float) -> int:
    """Round up to one of a few counts, since points of one count share the bootstrap's weights."""
    exponent = math.floor(_STEPS_PER_DECADE * math.log10(count))
    while round(10 ** (exponent / _STEPS_PER_DECADE)) < count:
        exponent += 1
    return round(math.pow(10, exponent / _STEPS_PER_DECADE))


def trials_for_a_strip(
    grid: Array, samples: Sequence[Array], counts: Array, most: Array, precision: float
) -> Array:
    """The trials that each point should have, along a strip whose 50% point is wanted.

    The crossing is first found by bisection, with one trial a point. Then the two points beside it
    get more. The others within a step of its interval get half as many for each step further away.

    Args:
        grid: the points' s/k, from the smallest.
        samples: the values at each, which may be none.
        counts: the trials that each has.
        most: the trials that each may have.
        precision: the half-length that the bar of the 50% point should not exceed.

    Returns:
        `counts`, if the strip needs no more, or can use no more.
    """
    found = half_point(grid, samples)
    below, above = _run_on_each_side(found, grid, counts)
    if above - below > 1:
        wanted = counts.copy()
        wanted[(below + above) // 2] += 1
        return wanted

    places = np.arange(len(grid))
    shares = 0.5 ** np.maximum(below - places, places - above)
    if half_length_on_grid(found, grid) <= precision:
        least = (np.minimum(_LEAST_BESIDE_A_CROSSING, most) * shares).astype(int)
        return np.asarray(np.clip(least, counts, most))

    may_grow = (_within_a_step(found, grid) | (shares == 1)) & (counts < most)
    if not may_grow.any():
        return counts
    # The point that lags furthest behind its share grows, and the others keep pace.
    grown = np.floor(_GROWTH * counts) + 1
    level = (grown[may_grow] / shares[may_grow]).min()
    wanted = np.clip(level * shares, counts, most).astype(int)
    return np.where(may_grow, wanted, counts)


def _run_on_each_side(found: HalfPoint, grid: Array, counts: Array) -> tuple[int, int]:
    """The nearest points with trials, below the crossing and above. Either may be off the grid."""
    crossing = found.value
    if found.beyond:
        crossing = math.inf if found.beyond is Beyond.ABOVE else -math.inf
    below = np.flatnonzero((counts > 0) & (grid <= crossing))
    above = np.flatnonzero((counts > 0) & (grid > crossing))
    return int(below.max(initial=-1)), int(above.min(initial=len(grid)))


def _within_a_step(found: HalfPoint, grid: Array) -> Array:
    """Which points lie inside the interval, or are the next outside it."""
    next_point = np.append(grid[1:], math.inf)
    previous_point = np.append(-math.inf, grid[:-1])
    return np.asarray((next_point > found.low) & (previous_point < found.high))
