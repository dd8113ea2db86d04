"""Estimates and their 95% intervals. The same numbers, in any order, give the same interval.

A mean's interval is the studentised bootstrap: each resample's mean is measured in its own
standard errors, and the quantiles of that ratio take the place of Student's t. The plain
percentile bootstrap is too short on few trials, and more so on skewed values such as errors.
No interval can see a rare failure that the sample lacks.

A report has thousands of points, so the resamples are drawn once for each count of trials, as a
table of weights. A point then costs two matrix-vector products.
"""

import math
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from randcs.core.result import Array

LEAST_TRIALS = 10  # with fewer, the sample says too little of its own spread
FLOOR_DB = -320.0  # where an error of exactly 0 is put: about the rounding of a double
Z = 1.959964  # a normal variable lies within this many standard deviations 95% of the time

ANY_NUMBER = (-math.inf, math.inf)

_RESAMPLES = 2000
_MOST_RESAMPLED = 1000  # trials
_LEAST_SPREAD = 0.25  # of a resample, as a share of the sample's
_ROUNDINGS = 32  # a relative error of no more machine epsilons is mere rounding


class Estimate(NamedTuple):
    """A value and the two ends of its bar. The ends are NaN where there is no bar."""

    value: float
    low: float = math.nan
    high: float = math.nan


class NoBar(Enum):
    """Why a mean or a median has no interval."""

    FEW_TRIALS = auto()
    ALL_AGREE = auto()


def why_no_bar(values: Array) -> NoBar | None:
    """Why these values give their mean and median no interval, or None if they give one."""
    if len(values) < LEAST_TRIALS:
        return NoBar.FEW_TRIALS
    if values.min() == values.max():
        return NoBar.ALL_AGREE
    return None


def with_ends(estimate: Estimate) -> Estimate:
    """The estimate, with both ends at its value if it has no bar."""
    if math.isnan(estimate.low):
        return Estimate(estimate.value, estimate.value, estimate.value)
    return estimate


def widened(estimate: Estimate, factor: float, within: tuple[float, float]) -> Estimate:
    """The estimate, with each end of its bar so many times as far away, but `within` bounds."""
    value, low, high = estimate
    if factor == 1 or math.isnan(low) or math.isnan(value):
        return estimate
    least, greatest = within
    # As in `mean_interval`, an end stays off a bound that it has not reached.
    wider_low = max(value - factor * (value - low), (least + low) / 2)
    wider_high = min(value + factor * (high - value), (greatest + high) / 2)
    return Estimate(value, wider_low, wider_high)


def mean_interval(values: Array, within: tuple[float, float] = ANY_NUMBER) -> Estimate:
    """The mean, with its studentised bootstrap interval.

    Args:
        values: a number for each trial.
        within: the least and the greatest that a value could be. The ends stay inside them.

    Returns:
        The estimate, which has no ends where `why_no_bar` has a reason.
    """
    values = np.sort(values).astype(float)
    smallest, largest = float(values[0]), float(values[-1])
    mean = smallest if smallest == largest else float(values.mean())
    if why_no_bar(values):
        return Estimate(mean)
    spread = _root_mean_square(values - mean)
    quantiles = _skewed_quantiles if len(values) > _MOST_RESAMPLED else _resampled_quantiles
    t_low, t_high = quantiles((values - mean) / spread)

    # The bootstrap shortens the side on which the sample shows no long tail. A side without a
    # bound may have one all the same, as differences often do, so it gets at least Student's t.
    least, greatest = within
    student = _student(len(values))
    if least == -math.inf:
        t_high = max(t_high, student)
    if greatest == math.inf:
        t_low = min(t_low, -student)

    # By Markov's inequality, ten values all lie twice as far from a bound as their true mean does
    # at most once in 2¹⁰. So an end need go only halfway to it, and an error's stays above 0.
    low = max(mean - t_high * spread, (least + smallest) / 2)
    high = min(mean - t_low * spread, (greatest + largest) / 2)
    return Estimate(mean, low, high)


def _root_mean_square(values: Array) -> float:
    unit = float(np.abs(values).max())  # so that no square overflows or vanishes
    return unit * float(np.sqrt(np.mean((values / unit) ** 2)))


def _student(count: int) -> float:
    """The 97.5% point of mean/spread, for so many normal values of mean 0."""
    from scipy.special import stdtrit

    return float(stdtrit(count - 1, 0.975)) / math.sqrt(count - 1)


def _resampled_quantiles(standard: Array) -> tuple[float, float]:
    """The 2.5% and 97.5% points of mean/spread, in resamples of values of mean 0 and spread 1."""
    weights = _weights(len(standard))
    means = weights @ standard
    variances = weights @ standard**2 - means**2
    # A resample of nearly equal values would otherwise put an end at infinity.
    spreads = np.sqrt(np.maximum(variances, _LEAST_SPREAD**2))
    ratios = np.sort(means / spreads)
    tail = _RESAMPLES // 40
    return float(ratios[tail - 1]), float(ratios[-tail])


def _skewed_quantiles(standard: Array) -> tuple[float, float]:
    """The same two points for a large sample, from its skewness, by Hall's (1992) transformation.

    With u = mean/spread, u + γu²/3 + γ²u³/27 + γ/6n is close to normal, with variance 1/n. That
    is a cube, which `undo` inverts in a form that stays exact as the skewness γ nears 0.
    """
    count = len(standard)
    skewness = float(np.mean(standard**3))

    def undo(normal: float) -> float:
        shifted = normal / math.sqrt(count) - skewness / (6 * count)
        root = math.cbrt(1 + skewness * shifted)
        return 3 * shifted / (root**2 + root + 1)

    return undo(-Z), undo(Z)


@lru_cache(16)
def _weights(count: int) -> Array:
    """The share of each resample that each value makes up. Points of as many trials share it."""
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    picks += count * np.arange(_RESAMPLES)[:, None]  # so that one bincount serves every row
    return np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape) / count


def variance_interval(values: Array) -> Estimate:
    """The sample variance, with the interval that it has as a mean of squared deviations."""
    count = len(values)
    squares = (values - values.mean()) ** 2 * count / (count - 1)
    return mean_interval(squares, within=(0, math.inf))


def median_interval(values: Array) -> Estimate:
    """The median, between two of the values. It covers 95% or more under any law.

    It has no ends where `why_no_bar` has a reason.
    """
    median = float(np.median(values))
    if why_no_bar(values):
        return Estimate(median)
    ordered = np.sort(values)
    outside = _values_outside(len(values))
    return Estimate(median, float(ordered[outside]), float(ordered[-1 - outside]))


@lru_cache
def _values_outside(count: int) -> int:
    """The most values to leave out at each end. The number below the median is binomial."""
    from scipy.special import bdtr

    chances = bdtr(np.arange(count // 2), count, 0.5)
    return int(np.count_nonzero(chances <= 0.025)) - 1


def median_quartiles(values: Array) -> Estimate:
    """The median, between the quartiles. Those show the trials' spread, and are no interval."""
    median, low, high = np.quantile(values, [0.5, 0.25, 0.75])
    return Estimate(float(median), float(low), float(high))


def wilson_interval(values: Array) -> Estimate:
    """The share of ones among values of 0 and 1, with its Wilson interval, at any count."""
    count = len(values)
    share = float(np.mean(values))
    shrink = 1 + Z**2 / count
    centre = (share + Z**2 / (2 * count)) / shrink
    half = Z * math.sqrt(share * (1 - share) / count + Z**2 / (4 * count**2)) / shrink
    low = 0.0 if share == 0 else centre - half
    high = 1.0 if share == 1 else centre + half
    return Estimate(share, low, high)


def decibels(power: float) -> float:
    """10·log10 of a squared error, and no less than `FLOOR_DB`. NaN stays NaN."""
    if power <= 10 ** (FLOOR_DB / 10):
        return FLOOR_DB
    return 10 * math.log10(power)


def decibel_interval(squared_errors: Array) -> Estimate:
    """`mean_interval` of squared errors, in decibels."""
    return _in_decibels(mean_interval(squared_errors, within=(0, math.inf)))


def median_decibel_interval(squared_errors: Array) -> Estimate:
    """`median_interval` of squared errors, in decibels."""
    return _in_decibels(median_interval(squared_errors))


def _in_decibels(power: Estimate) -> Estimate:
    return Estimate(decibels(power.value), decibels(power.low), decibels(power.high))


def at_floor(db: float, dtype: str = "float64") -> bool:
    """Whether an NMSE of so many decibels is mere rounding, in a trial run in `dtype`."""
    rounding = _ROUNDINGS * float(np.finfo(dtype).eps)
    return db <= decibels(rounding**2)


def few_carry_mean(values: Array) -> bool:
    """Whether the largest tenth of the trials, or the largest one, make up most of the mean.

    The mean must also be over twice the median, since the largest of a handful of like values
    holds much of their sum. Signs are ignored.
    """
    sizes = np.sort(np.abs(values))
    few = max(1, len(sizes) // 10)
    hold_most = sizes[-few:].sum() > sizes.sum() / 2
    return bool(hold_most and sizes.mean() > 2 * np.median(sizes))
