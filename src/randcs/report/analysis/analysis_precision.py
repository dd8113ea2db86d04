"""Whether a figure's bars are as short as its `precision` asks."""

import math
from collections.abc import Collection

from randcs.core.result import Array
from randcs.report.analysis.analysis_contours import ContourPoint
from randcs.report.analysis.contours import Beyond, HalfPoint
from randcs.report.analysis.points import Point
from randcs.report.analysis.statistics import LEAST_TRIALS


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
