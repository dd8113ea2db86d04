"""The kinds of point: a mean, a median, a rate, a ratio, a contour, a difference.

A point's kind says how it is made from its trials, and so what may be said of it. Headings,
captions and the bold in tables all read that here, and so cannot contradict each other or the
numbers: a 50% point is not headed "Success rate", and no speed-up is the best of its line.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from randcs.core.result import Array
from randcs.report.analysis import paired, statistics
from randcs.report.analysis.statistics import Estimate

Bounds = tuple[float, float]  # the least and the greatest that a trial's value could be


@dataclass(frozen=True)
class PairedTest:
    """How two methods' values on the same trials are compared.

    Attributes:
        heading: what its differences are, with {} for the quantity.
        logarithmic: whether they are of logarithms, so that their exponentials are ratios.
    """

    run: Callable[[Array, Array], paired.Difference]
    name: str
    heading: str
    logarithmic: bool = False


@dataclass(frozen=True)
class Kind:
    """What a point is.

    Attributes:
        heading: its name, with {} for the quantity.
        bars: what its bars are.
        estimate: the value and its bar from the trials. None if it is made from other points.
        average: the trials' average that the value stands for, "mean" or "median".
        test: what tells two such points apart. Without one, none is the best of its line.
        needs_spread: whether it has no bar on few trials, or on trials that all agree.
        in_decibels: whether its trials are squared errors, and its value is in decibels.
        is_derived: whether a reader would take it for the plain measure, unless a table says so.
    """

    heading: str
    bars: str
    estimate: Callable[[Array, Bounds], Estimate] | None = None
    average: str = "mean"
    test: PairedTest | None = None
    needs_spread: bool = False
    in_decibels: bool = False
    is_derived: bool = False

    def value(self, values: Array) -> float:
        """The value that `estimate` gives these trials, without the cost of its bar."""
        centre = float(np.median(values) if self.average == "median" else np.mean(values))
        return statistics.decibels(centre) if self.in_decibels else centre


def _rate(values: Array, _: Bounds) -> Estimate:
    return statistics.wilson_interval(values)


def _mean_in_decibels(values: Array, _: Bounds) -> Estimate:
    return statistics.decibel_interval(values)


def _median(values: Array, _: Bounds) -> Estimate:
    return statistics.median_interval(values)


def _median_in_decibels(values: Array, _: Bounds) -> Estimate:
    return statistics.median_decibel_interval(values)


def _quartiles(values: Array, _: Bounds) -> Estimate:
    return statistics.median_quartiles(values)


def _median_decibel_difference(ours: Array, theirs: Array) -> paired.Difference:
    each_in_decibels = np.vectorize(statistics.decibels, otypes=[float])
    return paired.median_difference(each_in_decibels(ours), each_in_decibels(theirs))


_SIGNS = "the exact sign test"
_SIGN_FLIPS = "a sign-flip test"
_OF_MEANS = PairedTest(paired.mean_difference, _SIGN_FLIPS, "Mean difference in {}")

MEAN = Kind(
    "Mean {}",
    "95% studentised bootstrap intervals",
    statistics.mean_interval,
    test=_OF_MEANS,
    needs_spread=True,
)
MEAN_IN_DECIBELS = replace(
    MEAN,
    heading="{} (dB)",
    estimate=_mean_in_decibels,
    test=PairedTest(paired.decibel_difference, _SIGN_FLIPS, "Difference in {} (dB)"),
    in_decibels=True,
)
MEDIAN = Kind(
    "Median {}",
    "95% intervals from order statistics",
    _median,
    average="median",
    test=PairedTest(paired.median_difference, _SIGNS, "Median difference in {}"),
    needs_spread=True,
)
MEDIAN_IN_DECIBELS = replace(
    MEDIAN,
    heading="Median {} (dB)",
    estimate=_median_in_decibels,
    test=PairedTest(_median_decibel_difference, _SIGNS, "Median difference in {} (dB)"),
    in_decibels=True,
)
RATE = Kind(
    "{} rate",
    "95% Wilson intervals",
    _rate,
    test=PairedTest(paired.rate_difference, _SIGNS, "Difference in {} rate"),
)

# For what varies from trial to trial by its nature, the spread says more than an interval.
SPREAD = Kind("Median {}", "quartiles", _quartiles, average="median", test=_OF_MEANS)
TIME = replace(
    SPREAD,
    test=PairedTest(
        paired.log_difference,
        f"{_SIGN_FLIPS} on the logarithms",
        "Geometric mean ratio of {}",
        logarithmic=True,
    ),
)
# The reference of a ratio is not in its table, and may be better than all that are.
RATIO = replace(SPREAD, test=None, is_derived=True)

# Two contours are told apart by each trial's mean success along the strip.
CONTOUR = Kind(
    "s/k at {}",
    "95% profile-likelihood intervals of a logistic fit",
    test=_OF_MEANS,
    is_derived=True,
)

_MEDIANS = {MEAN: MEDIAN, MEAN_IN_DECIBELS: MEDIAN_IN_DECIBELS}


def as_median(kind: Kind) -> Kind:
    """The kind that `average: median` makes of this one. A rate stays a rate."""
    return _MEDIANS.get(kind, kind)


def is_mean(kind: Kind) -> bool:
    """Whether the kind is a mean that has a median to take its place."""
    return kind in _MEDIANS


def difference_by(test: PairedTest) -> Kind:
    """The kind of the differences that this test finds."""
    return Kind(test.heading, "95% intervals", is_derived=True)
