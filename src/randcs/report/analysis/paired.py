"""Comparing two methods on the same trials.

Every method meets the same problems, so most of what makes a trial hard cancels in a difference.
In each function, `ours[i]` and `theirs[i]` are of one trial.

A test asks how often the differences would add up to as much if each were as likely to have the
other sign, as it is where the two methods are interchangeable. SciPy's `permutation_test` gives
the same p, and is the tests' oracle, but takes too long for each entry of a large table.
"""

import math
import sys
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist

import numpy as np

from randcs.core.result import Array
from randcs.report.analysis.statistics import (
    ANY_NUMBER,
    Estimate,
    Z,
    decibel_interval,
    mean_interval,
    median_interval,
    why_no_bar,
    widened,
    with_ends,
)

LEVEL = 0.05  # a test tells two methods apart if its p is below this

_MOST_ENUMERATED = 24  # differences
_FLIPS = 4999
_BLOCK = 512  # differences: the rows of the table of random signs
_SHORTEST_TIME = 1e-9  # seconds, in place of a 0 that has no logarithm


@dataclass(frozen=True)
class Difference:
    """Ours less theirs.

    Attributes:
        value: the difference, or NaN if there are no trials.
        low, high: its 95% interval, or NaN where it has none.
        p: the two-sided p-value of "they are interchangeable".
        trials: the number of pairs.
    """

    value: float
    low: float
    high: float
    p: float
    trials: int

    def widened(self, factor: float) -> "Difference":
        """The same, if its standard error is so many times what the trials suggest."""
        if factor == 1:
            return self
        _, low, high = widened(Estimate(self.value, self.low, self.high), factor, ANY_NUMBER)
        normal = NormalDist()
        deviations = normal.inv_cdf(max(self.p / 2, sys.float_info.min))
        p = math.erfc(-deviations / factor / math.sqrt(2))
        return replace(self, low=low, high=high, p=p)


_NO_TRIALS = Difference(math.nan, math.nan, math.nan, 1.0, 0)


def rate_difference(ours: Array, theirs: Array) -> Difference:
    """The difference of two rates, from values of 0 and 1, with the exact sign test.

    The interval is Bonett and Price's (2012): Wald's, after one more trial is given to each side.
    """
    count = len(ours)
    if not count:
        return _NO_TRIALS
    wins = int(np.count_nonzero(ours > theirs))
    losses = int(np.count_nonzero(ours < theirs))
    won, lost = (wins + 1) / (count + 2), (losses + 1) / (count + 2)
    half = Z * math.sqrt((won + lost - (won - lost) ** 2) / (count + 2))
    low = max(won - lost - half, -1.0)
    high = min(won - lost + half, 1.0)
    return Difference((wins - losses) / count, low, high, _sign_test(wins, losses), count)


def mean_difference(ours: Array, theirs: Array) -> Difference:
    """The mean of the differences, with `mean_interval` and the sign-flip test."""
    if not len(ours):
        return _NO_TRIALS
    differences = np.subtract(ours, theirs, dtype=float)
    return _with_p(mean_interval(differences), _sign_flip_test(differences), len(ours))


def log_difference(ours: Array, theirs: Array) -> Difference:
    """`mean_difference` of the natural logarithms, for times. Its exponential is a ratio."""
    log_ours = np.log(np.maximum(ours, _SHORTEST_TIME))
    log_theirs = np.log(np.maximum(theirs, _SHORTEST_TIME))
    return mean_difference(log_ours, log_theirs)


def median_difference(ours: Array, theirs: Array) -> Difference:
    """The median of the differences, with `median_interval` and the exact sign test."""
    if not len(ours):
        return _NO_TRIALS
    differences = np.subtract(ours, theirs, dtype=float)
    wins = int(np.count_nonzero(differences > 0))
    losses = int(np.count_nonzero(differences < 0))
    return _with_p(median_interval(differences), _sign_test(wins, losses), len(ours))


def decibel_difference(ours: Array, theirs: Array) -> Difference:
    """The difference in decibels of two means of squared errors, with the sign-flip test.

    The interval is Zou and Donner's (2008): the reaches of the two means' own intervals are added
    as standard errors would be, allowing for their correlation. That keeps each one's skew.
    """
    if not len(ours):
        return _NO_TRIALS
    # A mean without a bar adds nothing to the difference's.
    our = with_ends(decibel_interval(ours))
    their = with_ends(decibel_interval(theirs))
    value = our.value - their.value
    p = _sign_flip_test(ours - theirs)
    if why_no_bar(ours - theirs):
        return _with_p(Estimate(value), p, len(ours))
    correlation = _correlation(ours, theirs)
    below = _combined(our.value - our.low, their.high - their.value, correlation)
    above = _combined(our.high - our.value, their.value - their.low, correlation)
    return Difference(value, value - below, value + above, p, len(ours))


def _correlation(ours: Array, theirs: Array) -> float:
    if np.ptp(ours) == 0 or np.ptp(theirs) == 0:
        return 0.0
    return float(np.corrcoef(ours / ours.max(), theirs / theirs.max())[0, 1])


def _combined(first: float, second: float, correlation: float) -> float:
    """The spread of a difference of two numbers with these spreads."""
    return math.sqrt(max(0.0, first**2 + second**2 - 2 * correlation * first * second))


def holm(p_values: Array) -> Array:
    """Holm's (1979) correction of a table's p-values, in the order given.

    The chance that any true "no difference" gets a corrected p below a level is at most that level.
    """
    p_values = np.asarray(p_values, float)
    smallest_first = np.argsort(p_values)
    still_open = np.arange(len(p_values), 0, -1)
    corrected = np.empty_like(p_values)
    corrected[smallest_first] = np.maximum.accumulate(still_open * p_values[smallest_first])
    return np.minimum(corrected, 1.0)


def _with_p(estimate: Estimate, p: float, trials: int) -> Difference:
    return Difference(estimate.value, estimate.low, estimate.high, p, trials)


def _sign_test(wins: int, losses: int) -> float:
    """The chance that fair coins split at least as unevenly."""
    from scipy.special import bdtr

    if wins == losses:
        return 1.0
    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))


def _sign_flip_test(differences: Array) -> float:
    """The chance that the differences, given random signs, add up to at least as much."""
    sizes = np.sort(np.abs(differences[differences != 0]))
    if not len(sizes):
        return 1.0
    observed = abs(math.fsum(differences)) / sizes[-1]
    sizes = sizes / sizes[-1]
    observed -= 1e-12 * sizes.sum()  # a sum that ties with it counts, whatever the rounding
    if observed <= 0:
        return 1.0
    if len(sizes) <= _MOST_ENUMERATED:
        return _exact_chance(sizes, observed)
    # Sampling cannot give less than 1 in 5000, which Holm's correction of a large table would
    # leave above any level. Hoeffding's bound on the exact chance goes on down from there.
    bound = 2 * math.exp(-(observed**2) / (2 * float(sizes @ sizes)))
    return min(_sampled_chance(sizes, observed), bound)


def _exact_chance(sizes: Array, observed: float) -> float:
    """Over all 2ⁿ signs: for each sum of one half, count the other's that reach `observed`."""
    first = _signed_sums(sizes[::2])
    second = np.sort(_signed_sums(sizes[1::2]))
    reaching = len(second) - np.searchsorted(second, observed - first)
    return 2 * int(reaching.sum()) / (len(first) * len(second))


def _signed_sums(sizes: Array) -> Array:
    sums = np.zeros(1)
    for size in sizes:
        sums = np.concatenate([sums + size, sums - size])
    return sums


def _sampled_chance(sizes: Array, observed: float) -> float:
    """Over random signs. The observed ones count as one more draw, so p is never 0."""
    sums = np.zeros(_FLIPS)
    for start in range(0, len(sizes), _BLOCK):
        block = sizes[start : start + _BLOCK]
        # One table serves every block. Rolled, it gives each block of a draw signs of its own.
        sums += np.roll(block @ _signs()[: len(block)], start)
    return (1 + int(np.count_nonzero(np.abs(sums) >= observed))) / (1 + _FLIPS)


@cache
def _signs() -> Array:
    """Random signs for a block of differences, a row for each. Every test shares them."""
    coins = np.random.default_rng(0).integers(2, size=(_BLOCK, _FLIPS), dtype=np.int8)
    return 2.0 * coins - 1
