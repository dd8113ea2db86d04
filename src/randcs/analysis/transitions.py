"""Where success over (k/n, s/k) falls through 50%."""

import math
from collections import defaultdict

import numpy as np

from randcs.analysis.layout import Place
from randcs.analysis.points import Point


def rho_of(point: Point) -> float:
    return float(point.place.along[0][1])


def half_contour(points: list[Point]) -> list[Point]:
    """For each curve and k/n, the s/k of 50% success. NaN where the grid does not bracket it.

    Its ends are where the ends of the points' intervals fall through 50%, if both do.
    """
    strips: defaultdict[Place, list[Point]] = defaultdict(list)
    for point in sorted(points, key=rho_of):
        strips[point.place._replace(along=())].append(point)
    contour = []
    for place in dict.fromkeys(point.place._replace(along=()) for point in points):
        strip = strips[place]
        rho = [*map(rho_of, strip)]
        value = _crossing(rho, [point.value for point in strip])
        low = _crossing(rho, [point.low for point in strip])
        high = _crossing(rho, [point.high for point in strip])
        if math.isnan(value + low + high):
            low = high = math.nan
        trials, failed = sum(p.trials for p in strip), sum(p.failed for p in strip)
        contour.append(Point(place, value, low, high, trials, failed, strip[0].measurements))
    return contour


def _crossing(rho: list[float], success: list[float]) -> float:
    """Interpolate in the best falling fit, since chance can make the raw shares cross twice."""
    from scipy.optimize import isotonic_regression

    fit = isotonic_regression(success, increasing=False).x
    above, below = np.flatnonzero(fit > 0.5), np.flatnonzero(fit < 0.5)
    if not len(above) or not len(below):
        return math.nan
    i, j = above[-1], below[0]
    return float(np.interp(0.5, [fit[j], fit[i]], [rho[j], rho[i]]))
