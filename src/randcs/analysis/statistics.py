"""Estimates and their intervals. The same numbers, in any order, give the same interval."""

import numpy as np

from randcs.core.result import Array

_RESAMPLES = 2000
_MOST_DISTINCT = 5000


def mean_interval(values: Array) -> tuple[float, float, float]:
    """The mean, and the ends of its 95% percentile bootstrap interval."""
    distinct, counts = np.unique(values, return_counts=True)
    mean = float(distinct @ counts / len(values))
    if len(distinct) == 1:
        return (float(distinct[0]),) * 3
    if len(distinct) > _MOST_DISTINCT:  # the bootstrap law is normal by now, and slow to draw
        half = 1.96 * float(np.std(values) / np.sqrt(len(values)))
        return mean, mean - half, mean + half
    draws = np.random.default_rng(0).multinomial(len(values), counts / len(values), _RESAMPLES)
    low, high = np.quantile(draws @ distinct / len(values), [0.025, 0.975])
    return mean, float(low), float(high)


def median_quartiles(values: Array) -> tuple[float, float, float]:
    median, low, high = np.quantile(values, [0.5, 0.25, 0.75])
    return float(median), float(low), float(high)
