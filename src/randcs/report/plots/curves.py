"""Points as curves: a panel per setting of the panels, and per measure."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.report.analysis.courses import CoursePoint
from randcs.report.analysis.overlay import Mark
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.setups import Labels, reading_order
from randcs.report.plots.axes import set_x_axis, set_y_axis
from randcs.report.plots.frame import finish, new_figure, set_labels, set_title
from randcs.report.plots.ink import Legend, dot_style, line_style, mark_failures
from randcs.report.plots.marks import draw_marks
from randcs.report.style import Design

Styles = dict[str, dict[str, Any]]  # line properties by a curve's label, in the legend's order
Positions = dict[Any, float]  # where each value of x lies on the axis

_SPREAD = 0.6  # how much of a name's room on the axis its points take, side by side
_BETWEEN_MARKERS = 0.14  # along a convergence curve, as a share of the panel's diagonal


class Panel(NamedTuple):
    """What goes into one panel.

    Attributes:
        x: the name of what is on its axis, which has these `values`.
        methods: all that have a point in the figure.
        legend: the figure's, to which it adds.
    """

    x: str
    values: set[Any]
    points: list[Point]
    marks: list[Mark]
    methods: set[str]
    styles: Styles
    design: Design
    legend: Legend


def _draw_as_curves(ax: Axes, panel: Panel) -> None:
    design = panel.design
    positions = set_x_axis(ax, panel.x, panel.values, design.spec.xscale, design.style.notation)
    draw_curves(ax, panel.points, positions, panel.styles, design, panel.legend)
    draw_marks(ax, panel.marks, panel.methods, design.looks, panel.legend, positions)


def curves_figure(
    summaries: list[Summary],
    marks: list[Mark],
    design: Design,
    draw: Callable[[Axes, Panel], None] = _draw_as_curves,
    *,
    from_zero: bool = False,
) -> Figure:
    """The summaries side by side, with published `marks`.

    `draw` fills each panel. With `from_zero`, the y axis is linear unless stated, and has 0 on it.
    """
    spec, notation = design.spec, design.style.notation
    parts: list[tuple[Summary, Labels]] = []
    points: list[Point] = []
    for summary in summaries:
        parts += [(summary, panel) for panel in summary.panels]
        points += summary.points
    parts.sort(key=lambda part: reading_order(part[1]))
    several = len(summaries) > 1
    figure, axes = new_figure(len(parts), design, across=len(summaries) if several else 3)
    styles = curve_styles(points, design)
    legend: Legend = {}
    for ax, (summary, panel) in zip(axes, parts, strict=True):
        own = [point for point in summary.points if point.place.panel == panel]
        own_marks = [mark for mark in marks if mark.panel == panel]
        values = _x_values(own) | {mark.x for mark in own_marks}
        values = values or _x_values(summary.points)
        x = summary.layout.x
        draw(ax, Panel(x, values, own, own_marks, summary.methods, styles, design, legend))
        heights = _heights(summary.points) + [mark.value for mark in marks]
        scale = spec.yscale or summary.measure.scale
        if scale == "log":
            heights = _without_ends_below_zero(heights, summary.points, marks)
        if from_zero and spec.yscale != "log":
            heights, scale = [0, *heights], "share" if scale == "share" else "linear"
        set_y_axis(ax, heights or [0, 1], scale)
        ax.set_ylim(*spec.ylim)
        cell = ax.get_subplotspec()
        has_y_label = several or (cell is not None and cell.is_first_col())
        y_label = spec.ylabel or summary.measure.label
        x_label = spec.xlabel or notation.axis(summary.layout)
        set_labels(ax, x_label, y_label if has_y_label else None)
        set_title(ax, notation.title(summary.layout, panel))
    return finish(figure, in_order(legend, styles), design)


def curve_styles(points: list[Point], design: Design) -> Styles:
    """The style of each curve through these points.

    A method's variants differ in their dashes. Where some have no line to show them on, as over
    names or with one point, they differ in their markers.
    """
    by_method: dict[str, dict[str, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for point in sorted(points, key=lambda point: reading_order(point.place.variant)):
        by_method[point.place.method][design.label(point.place)].append(point)
    over_names = _are_names(_x_values(points))
    styles: Styles = {}
    for method, look in design.looks.items():
        curves = by_method[method]
        has_lone_point = any(len(_x_values(curve)) == 1 for curve in curves.values())
        style = dot_style if over_names or has_lone_point else line_style
        for variant, label in enumerate(curves):
            styles[label] = style(look, variant)
    return styles


def in_order(legend: Legend, styles: Styles) -> Legend:
    """The legend with its curves first, in the order of `styles`."""
    return {label: legend[label] for label in styles if label in legend} | legend


def draw_curves(
    ax: Axes,
    points: list[Point],
    positions: Positions,
    styles: Styles,
    design: Design,
    legend: Legend,
) -> None:
    """Draw one panel's points at their `positions` on the axis; add their curves to `legend`."""
    curves = defaultdict(list)
    for point in points:
        curves[design.label(point.place)].append(point)
    labels = [label for label in styles if label in curves]
    over_names = _are_names(set(positions))
    for rank in reversed(range(len(labels))):  # so that the first is on top
        label = labels[rank]
        shift = _SPREAD * ((rank + 0.5) / len(labels) - 0.5) if over_names else 0
        shifted = {value: position + shift for value, position in positions.items()}
        style = styles[label]
        _draw_levels(ax, label, curves[label], shifted, style, legend)
        if over_names:  # there is nothing between two names
            style = dict(style, linestyle="none")
        first = curves[label][0]
        if not isinstance(first, CoursePoint):
            _draw_line(ax, label, curves[label], shifted, style, legend)
        elif first.is_watched:
            offset = _BETWEEN_MARKERS * (rank + 0.5) / len(labels)  # so that they do not coincide
            spaced = dict(style, markevery=(offset, _BETWEEN_MARKERS))
            _draw_course(ax, label, curves[label], spaced, legend)
        else:
            lone = dict(style, linestyle="none", markersize=1.5 * rcParams["lines.markersize"])
            _draw_line(ax, label, curves[label], shifted, lone, legend)


def _draw_levels(
    ax: Axes,
    label: str,
    curve: list[Point],
    positions: Positions,
    style: dict[str, Any],
    legend: Legend,
) -> None:
    """A method that lacks the setting on the axis is a level line."""
    ends = [min(positions.values(), default=0), max(positions.values(), default=1)]
    faint: dict[str, Any] = dict(style, alpha=1 if len(curve) == 1 else 0.5)
    for point in curve:
        if point.place.x is None and point.trials:
            (legend[label],) = ax.plot(ends, [point.value] * 2, **faint)
            draw_intervals(ax, ends, [point, point], style)
            if point.failed:
                mark_failures(ax, ends, [point.value] * 2, legend)


def _draw_line(
    ax: Axes,
    label: str,
    curve: list[Point],
    positions: Positions,
    style: dict[str, Any],
    legend: Legend,
) -> None:
    """A point without a value breaks the line."""
    points = [point for point in curve if point.place.x is not None]
    # Against a measured cost, the line follows the swept setting.
    points.sort(key=lambda point: (reading_order(point.place.along), positions[point.place.x]))
    valued = [point for point in points if not math.isnan(point.value)]
    if not valued:
        return

    def xs(chosen: list[Point]) -> list[float]:
        return [positions[point.place.x] for point in chosen]

    draw_intervals(ax, xs(valued), valued, style)
    (legend[label],) = ax.plot(xs(points), [point.value for point in points], **style)
    failed = [point for point in valued if point.failed]
    mark_failures(ax, xs(failed), [point.value for point in failed], legend)


def _draw_course(
    ax: Axes, label: str, curve: list[Point], style: dict[str, Any], legend: Legend
) -> None:
    """A convergence curve has too many points for bars, so it gets a band."""
    xs = [point.place.x for point in curve]
    values = [point.value for point in curve]
    lows, highs = [point.low for point in curve], [point.high for point in curve]
    ax.fill_between(xs, lows, highs, color=style["color"], alpha=0.15, linewidth=0)
    if sum(math.isfinite(value) for value in values) < 2:
        style = dict(style, markevery=None)
    (legend[label],) = ax.plot(xs, values, **style)
    if curve[-1].failed:
        mark_failures(ax, xs[-1:], values[-1:], legend)


def draw_intervals(ax: Axes, xs: list[float], points: list[Point], style: dict[str, Any]) -> None:
    """Draw the interval of each of the `points` that has one, at its place among `xs`."""
    segments = []
    for x, point in zip(xs, points, strict=True):
        if not math.isnan(point.low):
            # A 50% point's bar may have no upper end. It runs into the frame, which is set by now.
            high = ax.get_ylim()[1] if math.isinf(point.high) else point.high
            segments.append((x, point.low, high))
    if segments:
        at, lows, highs = zip(*segments, strict=True)
        zorder = style.get("zorder", 2)
        ax.vlines(at, lows, highs, color=style["color"], linewidth=0.7, zorder=zorder)


def _x_values(points: list[Point]) -> set[Any]:
    return {point.place.x for point in points} - {None}


def _are_names(values: set[Any]) -> bool:
    return any(isinstance(value, str) for value in values)


def _heights(points: list[Point]) -> list[float]:
    """All that the y axis must take in."""
    heights: list[float] = []
    for point in points:
        heights += (point.low, point.value, point.high)
    return [height for height in heights if math.isfinite(height)]


def _without_ends_below_zero(
    heights: list[float], points: list[Point], marks: list[Mark]
) -> list[float]:
    """A bar may run off a log axis. Only a value at or below 0 is worth bending the axis for."""
    values = [point.value for point in points] + [mark.value for mark in marks]
    return heights if any(value <= 0 for value in values) else [h for h in heights if h > 0]
