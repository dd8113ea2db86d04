"""Points as curves: a panel per setting of the panels, and per measure."""

import math
from collections import defaultdict
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.analysis.labels import reading_order
from randcs.analysis.layout import Place
from randcs.analysis.overlay import marks_for
from randcs.analysis.points import Point, Summary
from randcs.analysis.spec import FigureSpec
from randcs.plots.axes import set_x_axis, set_y_axis, x_label
from randcs.plots.look import Looks, curve_label
from randcs.plots.overlay import draw_marks
from randcs.plots.style import Legend, finish, line_style, mark_failures, new_figure, set_title

Styles = dict[str, dict[str, Any]]  # line properties by a curve's label, in the legend's order


def curves_figure(summaries: list[Summary], spec: FigureSpec, looks: Looks, columns: int) -> Figure:
    """Several measures stand side by side."""
    parts = [(summary, panel) for summary in summaries for panel in summary.panels]
    parts.sort(key=lambda part: reading_order(part[1]))
    figure, axes = new_figure(len(parts), columns, len(summaries) if len(summaries) > 1 else 3)
    styles = curve_styles([p.place for summary in summaries for p in summary.points], looks)
    legend: Legend = {}
    for ax, (summary, panel) in zip(axes, parts, strict=True):
        points = [point for point in summary.points if point.place.panel == panel]
        marks = [mark for mark in marks_for(summary, spec.published) if mark.panel == panel]
        values = {point.place.x for point in points} - {None} | {mark.x for mark in marks}
        places = set_x_axis(ax, summary.layout.x, values or _values_of(summary), spec.xscale)
        draw_curves(ax, points, places, styles, looks, legend)
        draw_marks(ax, marks, looks, legend, places)
        ends = [end for p in summary.points if p.trials for end in (p.low, p.value, p.high)]
        set_y_axis(ax, ends + [mark.value for mark in marks], spec.yscale or summary.measure.scale)
        ax.set_ylim(*spec.ylim)
        ax.set_xlabel(spec.xlabel or x_label(summary.layout.x))
        place = ax.get_subplotspec()
        if len(summaries) > 1 or (place is not None and place.is_first_col()):
            ax.set_ylabel(spec.ylabel or summary.measure.label)
        set_title(ax, summary.layout.title(panel))
    return finish(figure, in_order(legend, styles))


def curve_styles(places: list[Place], looks: Looks) -> Styles:
    styles: Styles = {}
    for method, look in looks.items():
        own = sorted(
            (p for p in places if p.method == method), key=lambda p: reading_order(p.variant)
        )
        labels = dict.fromkeys(curve_label(place, looks) for place in own)
        styles |= {label: line_style(look, variant) for variant, label in enumerate(labels)}
    return styles


def in_order(legend: Legend, styles: Styles) -> Legend:
    return {label: legend[label] for label in styles if label in legend} | legend


def draw_curves(
    ax: Axes,
    points: list[Point],
    places: dict[Any, float],
    styles: Styles,
    looks: Looks,
    legend: Legend,
) -> None:
    """Draw one panel's points at their `places` on the axis, and add their curves to `legend`."""
    curves = defaultdict(list)
    for point in points:
        curves[curve_label(point.place, looks)].append(point)
    labels = [label for label in styles if label in curves]
    named = any(isinstance(value, str) for value in places)  # names have nothing between them
    for rank, label in reversed([*enumerate(labels)]):  # the first on top
        shift = 0.6 * ((rank + 0.5) / len(labels) - 0.5) * named
        shifted = {value: at + shift for value, at in places.items()}
        for line in _draw_curve(
            ax, curves[label], shifted, styles[label], legend, joined=not named
        ):
            legend[label] = line


def _draw_curve(
    ax: Axes,
    curve: list[Point],
    places: dict[Any, float],
    style: dict[str, Any],
    legend: Legend,
    *,
    joined: bool,
) -> list[Artist]:
    """A point without a value breaks the line. A method without the setting is a level line."""
    lines: list[Artist] = []
    marked = []
    faint: dict[str, Any] = dict(style, alpha=1 if len(curve) == 1 else 0.5)
    for level in (point for point in curve if point.place.x is None and point.trials):
        ends = [min(places.values(), default=0), max(places.values(), default=1)]
        lines += ax.plot(ends, [level.value] * 2, **faint)
        marked += [(end, level) for end in ends]
    spots = [(places[p.place.x], p) for p in curve if p.place.x is not None]
    # Against a measured cost, the line follows the swept setting.
    spots.sort(key=lambda spot: (reading_order(spot[1].place.along), spot[0]))
    if any(not math.isnan(point.value) for _, point in spots):
        at, points = zip(*spots, strict=True)
        lows, highs = [p.low for p in points], [p.high for p in points]
        ax.vlines(
            at, lows, highs, color=style["color"], linewidth=0.7, zorder=style.get("zorder", 2)
        )
        line = style if joined else dict(style, linestyle="none")
        lines += ax.plot(at, [p.value for p in points], **line)
    failed = [(at, p.value) for at, p in marked + spots if p.failed and not math.isnan(p.value)]
    mark_failures(ax, [at for at, _ in failed], [value for _, value in failed], legend)
    return lines


def _values_of(summary: Summary) -> set[Any]:
    return {point.place.x for point in summary.points} - {None}
