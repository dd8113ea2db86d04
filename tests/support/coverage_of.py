"""How often intervals hold the truth."""

import numpy as np


def coverage(estimates, truth):
    """The share of the (value, low, high) that hold `truth`, among those that have a bar."""
    _, low, high = np.array(list(estimates)).T
    has_bar = ~np.isnan(low)
    assert has_bar.sum() >= 50, "too few bars to judge"
    return np.mean(((low <= truth) & (truth <= high))[has_bar])
