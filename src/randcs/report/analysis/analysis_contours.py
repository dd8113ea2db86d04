"""Where success over (k/n, s/k) falls through 50%: a point for each curve and k/n."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from randcs.core.result import Array
from randcs.report.analysis import averages
from randcs.report.analysis.analysis_labels import Labels
from randcs.report.analysis.contours import Beyond, half_point
from randcs.report.analysis.layout import Place
from randcs.report.analysis.points import Point, Summary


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


def dtypes_with_theory(grid: Summary) -> list[str]:
    """The dtypes whose ℓ1 theory belongs in the diagram. Of a user's problem nothing is known."""
    setups = [setup for setup in grid.layout.places if "problem" not in setup.values]
    return sorted({setup.values["dtype"] for setup in setups if setup.values["channels"] == 1})


def half_contour(grid: Summary) -> Summary:
    """The 50% points of the summary of a phase diagram."""
    strips: dict[Place, list[Point]] = defaultdict(list)
    for point in grid.points:
        strips[point.place.strip].append(point)
    points: list[Point] = [_contour_point(place, strip) for place, strip in strips.items()]
    measure = replace(
        grid.measure,
        kind=averages.CONTOUR,
        quantity="50% success" if grid.measure.kind is averages.RATE else "a mean R of 0.5",
        show="{:.3f}".format,
    )
    return replace(grid, measure=measure, points=points)


def _contour_point(place: Place, strip: list[Point]) -> ContourPoint:
    heights = [point.place.s_over_k for point in strip]
    found = half_point(heights, [point.sample.values for point in strip])
    return ContourPoint(
        place=place,
        value=found.value,
        low=max(found.low, 0.0),
        high=found.high,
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
