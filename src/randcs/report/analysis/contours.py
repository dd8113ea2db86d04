"""Where success over (k/n, s/k) falls through 50%: a point for each curve and k/n.

The curve is taken to be logistic near that point. For each candidate centre, its slope and the
levels between which it falls are set to fit the trials best. The interval holds every centre that
then fits within 1.92 of the best log-likelihood: the 95% profile-likelihood interval. Where the
trials jump from all to none, a steep curve fits perfectly anywhere in the gap, so the interval is
the whole gap. Following the ends of the points' own intervals would shrink it onto the middle of
the gap, wherever the truth lies.

The fit is a search over a grid of centres and slopes. An optimiser would chase the slope to
infinity in just the cases that matter most.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import product
from typing import Any

import numpy as np

from randcs.core.result import Array
from randcs.report.analysis import averages
from randcs.report.analysis.layout import Place
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import NothingToDraw, Point, Summary
from randcs.report.analysis.setups import Labels, Setup
from randcs.report.analysis.statistics import ANY_NUMBER, LEAST_TRIALS, Estimate, Z, widened
from randcs.trial.problem.matrices import MATRICES
from randcs.trial.problem.noises import ONLY_GAUSSIAN

_CENTRES = 100
_SLOPES = np.geomspace(0.5, 2000, 30)  # logits over the stretch of the grid that is fitted
_CLEAR = 2.5  # standard errors, by which a point lies clearly above or below 50%
_MOST_WORTH = 4  # a trial's R counts as no more than so many successes or failures

# A curve need not fall from 1 to 0. A method may fail now and then on easy problems, or succeed by
# luck on hard ones, and a failed trial's R is often far above 0.
_LOWEST_TOP = 0.8
_HIGHEST_BOTTOM_OF_A_RATE = 0.2
_HIGHEST_BOTTOM_OF_R = 0.45


class Beyond(StrEnum):
    """Where the 50% point lies, if the grid does not bracket it."""

    ABOVE = "above the grid"
    BELOW = "below the grid"


@dataclass(frozen=True)
class HalfPoint:
    """A 50% point.

    Attributes:
        value: the point, or NaN if it lies beyond the grid.
        low, high: its 95% interval. An end that the grid does not bound is infinite.
        beyond: on which side of the grid it lies, or None if it is inside.
    """

    value: float
    low: float
    high: float
    beyond: Beyond | None = None


def half_point(x: Sequence[float] | Array, samples: Sequence[Array]) -> HalfPoint:
    """Where the mean of the samples falls through a half, as x grows.

    Args:
        x: the points of the grid, in any order.
        samples: the trials at each point: 0 or 1 for success, or any numbers in between, such as
            R. A point without trials is left out.

    Returns:
        The point and its interval. With no trials at all, it is NaN and unbounded.
    """
    from scipy.optimize import isotonic_regression

    pooled = _by_place(x, samples)
    if not pooled:
        return HalfPoint(math.nan, -math.inf, math.inf)
    grid = np.array(list(pooled))
    means = np.array([values.mean() for values in pooled.values()])
    worth = np.array([_worth(values) for values in pooled.values()])
    trials = np.concatenate(list(pooled.values()))
    is_rate = ((trials == 0) | (trials == 1)).all()
    highest_bottom = _HIGHEST_BOTTOM_OF_A_RATE if is_rate else _HIGHEST_BOTTOM_OF_R

    # Chance can make the raw means cross a half twice. Their best falling fit crosses once.
    falling = isotonic_regression(means, weights=worth, increasing=False).x
    near = _near_the_crossing(falling, worth)
    centres = _candidate_centres(grid[near])
    profile = _profile(centres, grid[near], means[near], worth[near], highest_bottom)
    low, high = _ends(centres, profile, grid)
    if falling[-1] > 0.5:
        return HalfPoint(math.nan, low, math.inf, Beyond.ABOVE)
    if falling[0] < 0.5:
        return HalfPoint(math.nan, -math.inf, high, Beyond.BELOW)

    # On a coarse grid many centres fit about equally well, and the very best is often at an edge
    # of the gap. So the value is the mean of those that are plausible, weighted by likelihood.
    inside = (centres >= max(low, grid[near][0])) & (centres <= min(high, grid[near][-1]))
    likelihood = np.exp(profile[inside] - profile[inside].max())
    return HalfPoint(float(np.average(centres[inside], weights=likelihood)), low, high)


def _by_place(x: Sequence[float] | Array, samples: Sequence[Array]) -> dict[float, Array]:
    """The sorted trials at each distinct x that has some, from the smallest x."""
    pooled: dict[float, list[Array]] = {}
    for place, sample in zip(x, samples, strict=True):
        if len(sample):
            pooled.setdefault(float(place), []).append(sample)
    return {place: np.sort(np.concatenate(pooled[place], dtype=float)) for place in sorted(pooled)}


def _worth(values: Array) -> float:
    """How many trials of 0 or 1 would fix the mean as well as these values do."""
    mean = values.mean()
    variance_of_a_rate = mean * (1 - mean)
    if variance_of_a_rate <= 0 or len(values) < _MOST_WORTH:
        return len(values)
    variance = max(values.var(), variance_of_a_rate / _MOST_WORTH)
    return float(len(values) * variance_of_a_rate / variance)


def _near_the_crossing(falling: Array, worth: Array) -> slice:
    """From the last point that is clearly above a half to the first that is clearly below.

    Real curves are not logistic far from their centre, and with many trials the points out there
    would drag the fit away.
    """
    errors_above = (falling - 0.5) * 2 * np.sqrt(worth)
    above = np.flatnonzero(errors_above > _CLEAR)
    below = np.flatnonzero(errors_above < -_CLEAR)
    first = above[-1] if len(above) else 0
    last = below[0] if len(below) else len(falling) - 1
    return slice(first, last + 1)


def _stretch(x: Array) -> float:
    return float(x[-1] - x[0]) or 1.0


def _candidate_centres(x: Array) -> Array:
    """Even steps over the points, and a few beyond each end."""
    outside = _stretch(x) * np.array([0.01, 0.1, 0.5])
    inside = np.linspace(x[0], x[-1], _CENTRES)
    return np.unique(np.concatenate([x[0] - outside, inside, x[-1] + outside]))


def _profile(centres: Array, x: Array, means: Array, worth: Array, highest_bottom: float) -> Array:
    """For each centre, the best log-likelihood of any curve that is a half there."""
    distances = (x - centres[:, None]) / _stretch(x)
    logits = np.clip(_SLOPES[:, None, None] * distances, -30, 30)  # by slope, centre and point
    odds_against = np.exp(logits)
    # A level that fits best is at one of its limits, or else is close to the outermost mean.
    tops = {1.0, max(means[0], _LOWEST_TOP), _LOWEST_TOP}
    bottoms = {0.0, min(means[-1], highest_bottom), highest_bottom}
    profile = np.full(len(centres), -np.inf)
    for top, bottom in product(tops, bottoms):
        shift = (top - 0.5) / (0.5 - bottom)  # so that p is a half at the centre
        p = bottom + (top - bottom) / (1 + shift * odds_against)
        fits = np.log(p) @ (worth * means) + np.log1p(-p) @ (worth * (1 - means))
        profile = np.maximum(profile, fits.max(axis=0))
    return profile


def _ends(centres: Array, profile: Array, grid: Array) -> tuple[float, float]:
    """The interval. Each end moves out to the next candidate, so the search cuts nothing off."""
    plausible = np.flatnonzero(profile >= profile.max() - Z**2 / 2)
    low = float(centres[max(plausible[0] - 1, 0)])
    high = float(centres[min(plausible[-1] + 1, len(centres) - 1)])
    if low < grid[0]:
        low = -math.inf
    if high > grid[-1]:
        high = math.inf
    return min(low, float(grid[-1])), max(high, float(grid[0]))


# --- A diagram's contour: the 50% point of each of its strips.


@dataclass(frozen=True, kw_only=True)
class ContourPoint(Point):
    """The s/k of 50% success. Its value is NaN where that lies `beyond` the grid.

    Attributes:
        strip: the points that it was found from, by their s/k.
    """

    beyond: Beyond | None
    strip: dict[float, Point] = field(repr=False, compare=False)

    @property
    def standing(self) -> float:
        """A method that succeeds on the whole grid ranks above any that does not."""
        if self.beyond is None:
            return self.value
        return math.inf if self.beyond is Beyond.ABOVE else -math.inf

    @property
    def paired_trials(self) -> int:
        """A trial counts once, for the whole strip."""
        return max(point.trials for point in self.strip.values())

    def paired_with(self, other: Any) -> tuple[Array, Array]:
        """For both, each trial's mean over the values of s/k at which both have that trial."""
        pairs = defaultdict(list)
        for rho in sorted(self.strip.keys() & other.strip.keys()):
            theirs = dict(zip(*other.strip[rho].sample, strict=True))
            for trial, value in zip(*self.strip[rho].sample, strict=True):
                if trial in theirs:
                    pairs[trial].append((value, theirs[trial]))
        means = np.array([np.mean(own, axis=0) for own in pairs.values()]).reshape(-1, 2)
        return means[:, 0], means[:, 1]

    def more_fields(self) -> dict[str, Any]:
        """On which side of the grid it lies, if not inside."""
        return {"beyond": self.beyond or ""}


def setups_with_theory(grid: Summary, points: list[Point]) -> list[Setup]:
    """Those behind some `points` of a diagram that the ℓ1 theory holds for.

    It is of one vector, on a matrix that is like a Gaussian one. Under Gaussian noise its curve
    still parts stable recovery from unstable. Of a user's function or file nothing is known.
    """
    curves = {(point.place.method, point.place.variant, point.place.panel) for point in points}
    found = []
    for setup, place in grid.layout.places.items():
        values = setup.values
        matrix = MATRICES.get(values.get("matrix", ""))
        holds = matrix and matrix.has_l1_theory and values["noise"] in ONLY_GAUSSIAN
        is_here = any(
            (method, variant) == (place.method, place.variant) and place.lies_in(panel)
            for method, variant, panel in curves
        )
        if holds and values["channels"] == 1 and is_here:
            found.append(setup)
    return found


def half_contour(grid: Summary) -> Summary:
    """The 50% points of the summary of a phase diagram."""
    strips: dict[Place, list[Point]] = defaultdict(list)
    for point in grid.points:
        strips[point.place.strip].append(point)
    points: list[Point] = [
        _contour_point(place, [_as_success(point, grid.measure) for point in strip])
        for place, strip in strips.items()
    ]
    measure = replace(
        grid.measure,
        kind=averages.CONTOUR,
        quantity=grid.measure.at_half or f"50% {grid.measure.quantity}",
        best=max,
        show="{:.3f}".format,
    )
    return replace(grid, measure=measure, points=points)


def as_successes(values: Array, measure: Measure) -> Array:
    """The `values` of a rate as they fall with s/k. Those of a rate of failure are turned round."""
    return 1 - values if measure.best is min else values


def _as_success(point: Point, measure: Measure) -> Point:
    sample = point.sample._replace(values=as_successes(point.sample.values, measure))
    return replace(point, sample=sample)


def check_is_a_rate(grid: Summary) -> None:
    """Raise `NothingToDraw` unless a measure of the user's has a 50% point to be found."""
    measure = grid.measure
    if measure.at_half:
        return
    samples = [as_successes(point.sample.values, measure) for point in grid.points]
    values = np.concatenate(samples)
    if not np.isin(values, (0, 1)).all():
        raise NothingToDraw(f"{measure.name} is no rate; have it be true or false in each trial")
    heights = np.repeat([point.place.s_over_k for point in grid.points], list(map(len, samples)))
    rise = (heights - heights.mean()) @ values / (heights.std() * math.sqrt(len(values)) or 1)
    if rise > _CLEAR / 2:  # a rate's standard deviation is a half at the most
        raise NothingToDraw(
            f"{measure.name} gets better with s/k; say with _best_ whether it counts failures "
            "(min) or successes (max), or have an extra count successes"
        )


def _contour_point(place: Place, strip: list[Point]) -> ContourPoint:
    heights = [point.place.s_over_k for point in strip]
    found = half_point(heights, [point.sample.values for point in strip])
    widening = max(point.widening for point in strip)
    has_copies = any(point.has_copies for point in strip)
    _, low, high = widened(Estimate(found.value, found.low, found.high), widening, ANY_NUMBER)
    return ContourPoint(
        place=place,
        value=found.value,
        low=math.nan if has_copies else max(low, 0.0),
        high=math.nan if has_copies else high,
        widening=widening,
        has_copies=has_copies,
        trials=sum(point.trials for point in strip),
        failed=sum(point.failed for point in strip),
        unconverged=sum(point.unconverged for point in strip),
        measurements=strip[0].measurements,
        chosen=_chosen_along(strip),
        beyond=found.beyond,
        strip=dict(zip(heights, strip, strict=True)),
    )


def _chosen_along(strip: list[Point]) -> Labels:
    chosen: dict[str, dict[Any, None]] = defaultdict(dict)
    for point in strip:
        for name, values in point.chosen:
            chosen[name] |= dict.fromkeys(values)
    return tuple((name, tuple(values)) for name, values in chosen.items())


# --- Whether a figure's bars are as short as its `precision` asks.


def half_length_on_grid(found: HalfPoint | ContourPoint, grid: Collection[float] | Array) -> float:
    """Half the length of a 50% point's bar. Of one beyond the grid, only the part on it counts."""
    low = min(grid) if found.beyond is Beyond.BELOW else found.low
    high = max(grid) if found.beyond is Beyond.ABOVE else found.high
    return float(high - low) / 2


def falls_short(point: Point, precision: float) -> bool:
    """Whether the point's bar is too long, or its trials are too few to give it one."""
    if isinstance(point, ContourPoint):
        return half_length_on_grid(point, point.strip.keys()) > precision
    if math.isnan(point.low):
        return 0 < point.trials < LEAST_TRIALS
    return (point.high - point.low) / 2 > precision
