"""Estimates and their intervals. The same numbers, in any order, give the same interval."""

import math
from functools import lru_cache

import numpy as np

from randcs.core.result import Array

_Z = 1.959964
_RESAMPLES = 2000
_MOST_DISTINCT, _MOST_TABLED = 5000, 1000


def mean_interval(values: Array) -> tuple[float, float, float]:
    """The mean, and the ends of its 95% percentile bootstrap interval."""
    distinct, counts = np.unique(values, return_counts=True)
    mean = float(distinct @ counts / len(values))
    if len(distinct) == 1:
        return (float(distinct[0]),) * 3
    if len(distinct) > _MOST_DISTINCT:  # the bootstrap law is normal by now, and slow to draw
        half = _Z * float(np.std(values) / np.sqrt(len(values)))
        return mean, mean - half, mean + half
    if len(values) <= min(_MOST_TABLED, 8 * len(distinct)):
        means = _weights(len(values)) @ np.sort(values)
    else:
        draws = np.random.default_rng(0).multinomial(len(values), counts / len(values), _RESAMPLES)
        means = draws @ distinct / len(values)
    low, high = np.quantile(means, [0.025, 0.975])
    return mean, float(low), float(high)


@lru_cache(4)
def _weights(count: int) -> Array:
    """The share of each resample that each value makes up. Points of as many trials share it."""
    picks = np.random.default_rng(0).integers(count, size=(_RESAMPLES, count))
    return np.array([np.bincount(row, minlength=count) for row in picks]) / count


def variance_interval(values: Array) -> tuple[float, float, float]:
    """The sample variance, and the ends of its 95% percentile bootstrap interval."""
    weights, off = _weights(len(values)), np.sort(values) - values.mean()
    variances = (weights @ off**2 - (weights @ off) ** 2) * len(values) / (len(values) - 1)
    low, high = np.quantile(variances, [0.025, 0.975])
    return float(values.var(ddof=1)), float(low), float(high)


def resamples(values: Array, seed: int = 0) -> Array:
    """Bootstrap samples, one a row."""
    return np.random.default_rng(seed).choice(np.sort(values), (_RESAMPLES, len(values)))


def wilson_interval(values: Array) -> tuple[float, float, float]:
    """The share of ones, and the ends of its 95% Wilson interval."""
    count, share, z2 = len(values), float(np.mean(values)), _Z**2
    centre = (share + z2 / (2 * count)) / (1 + z2 / count)
    half = _Z * math.sqrt(share * (1 - share) / count + z2 / (4 * count**2)) / (1 + z2 / count)
    return share, 0.0 if share == 0 else centre - half, 1.0 if share == 1 else centre + half


def decibel_interval(values: Array) -> tuple[float, float, float]:
    """`mean_interval` in decibels. An exact zero is put at the rounding error of a double."""
    mean, low, high = (10 * math.log10(max(end, 1e-32)) for end in mean_interval(values))
    return mean, low, high


def median_quartiles(values: Array) -> tuple[float, float, float]:
    median, low, high = np.quantile(values, [0.5, 0.25, 0.75])
    return float(median), float(low), float(high)
