"""Points as bars: a group for each value of x, and in it a bar for each method."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from randcs.report.analysis.points import Point
from randcs.report.plots.axes import set_x_axis
from randcs.report.plots.curves import Panel, draw_intervals
from randcs.report.plots.ink import mark_failures
from randcs.report.plots.marks import draw_marks

_GROUP = 0.8  # how much of a value's room on the axis its bars take
_TINT = 0.45  # how much of its colour a bar's face has, so that its hatching and interval show
_HATCHES = ("", "/////", "....", "xxxx", "\\\\\\\\\\", "-----", "ooo", "+++", "|||||", "**")


def draw_bars(ax: Axes, panel: Panel) -> None:
    """Draw one `panel`. Neighbouring bars differ in their hatching, and so in grey too."""
    design = panel.design
    positions = set_x_axis(ax, panel.x, panel.values, "names", design.style.notation)
    width = _GROUP / len(panel.styles)
    for rank, (label, style) in enumerate(panel.styles.items()):
        shift = width * (rank + 0.5) - _GROUP / 2
        shifted = {value: position + shift for value, position in positions.items()}
        own = [point for point in panel.points if design.label(point.place) == label]
        bars = _with_positions(own, shifted or {None: shift})
        if not bars:
            continue
        xs, points = [x for x, _ in bars], [point for _, point in bars]
        look: dict[str, Any] = {"edgecolor": style["color"], "linewidth": 0.8}
        look["facecolor"] = [1 - _TINT * (1 - part) for part in to_rgb(style["color"])]
        look["hatch"] = _HATCHES[rank % len(_HATCHES)]
        drawn = ax.bar(xs, [point.value for point in points], 0.9 * width, **look)
        panel.legend[label] = drawn.patches[0]
        draw_intervals(ax, xs, points, {"color": "black", "zorder": 3})
        failed = [(x, point.value) for x, point in bars if point.failed]
        mark_failures(ax, [x for x, _ in failed], [value for _, value in failed], panel.legend)
        marks = [mark for mark in panel.marks if mark.method == own[0].place.method]
        draw_marks(ax, marks, panel.methods, design.looks, panel.legend, shifted)
    not_run = [mark for mark in panel.marks if mark.method not in panel.methods]
    draw_marks(ax, not_run, panel.methods, design.looks, panel.legend, positions)


def _with_positions(points: list[Point], positions: dict[Any, float]) -> list[tuple[float, Point]]:
    """Those with a value. A method that lacks the setting on the axis stands in every group."""
    return [
        (position, point)
        for point in points
        for value, position in positions.items()
        if point.place.x in (value, None) and math.isfinite(point.value)
    ]
