"""The Donoho-Tanner diagram: a shaded panel per method, or every 50% curve in one panel."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path

from randcs.core.result import Array
from randcs.linalg.transition import complex_l1_transition, l1_transition
from randcs.report.analysis.contours import Beyond, ContourPoint, setups_with_theory
from randcs.report.analysis.overlay import Mark
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.setups import Labels, Setup
from randcs.report.plots.curves import Styles, curve_styles, draw_curves, in_order
from randcs.report.plots.frame import finish, new_figure, set_labels, set_title
from randcs.report.plots.ink import Legend, line_style, mark_failures
from randcs.report.plots.marks import draw_marks
from randcs.report.plots.maths import formula
from randcs.report.style import Design

_SHADES = LinearSegmentedColormap.from_list("success", ["#FFFFFF", "#A9BCD0"])
_NOT_RUN = {"facecolor": "#F4EFE6", "edgecolor": "#B9AE9B", "hatch": "/////", "linewidth": 0}
_ARROW = Path(
    [(0, -1), (0, 1), (-0.45, 0.35), (0, 1), (0.45, 0.35)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)
_ARROWS = {Beyond.ABOVE: _ARROW, Beyond.BELOW: Path(-np.asarray(_ARROW.vertices), _ARROW.codes)}
_ARROW_SIZE = 7  # points
_SLIVER = 0.6  # of a box's side; a gap no wider, between it and the frame, is closed


def phase_figure(grid: Summary, contour: Summary, marks: list[Mark], design: Design) -> Figure:
    """Each method's share of successes on the `grid`, with its 50% `contour` and the ℓ1 curve."""
    order = list(curve_styles(grid.points, design))
    grids = _by_curve_and_panel(grid.points, design)
    contours = _by_curve_and_panel(contour.points, design)
    parts = sorted(grids, key=lambda part: order.index(part[0]))
    figure, axes = new_figure(len(parts), design)
    legend: Legend = {}
    boxes = np.concatenate([_boxes(points) for points in grids.values()])
    has_gaps = False
    for ax, (label, panel) in zip(axes, parts, strict=True):
        points, line = grids[label, panel], contours[label, panel]
        method = points[0].place.method
        # From 0, a band of hatching would lie under every grid.
        bottom = min([boxes[:, 2].min(), *(0.95 * mark.value for mark in marks)])
        _set_frame(ax, design, boxes, marks, bottom)
        has_gaps |= _shade(ax, points)
        _draw_theory(ax, setups_with_theory(grid, points), design, legend)
        style = line_style(design.looks[method])
        ax.plot([point.place.x for point in line], [point.value for point in line], **style)
        own_marks = [mark for mark in marks if (mark.method, mark.panel) == (method, panel)]
        draw_marks(ax, own_marks, grid.methods, design.looks, legend, {})
        failed = [point.place for point in points if point.failed]
        mark_failures(ax, [at.x for at in failed], [at.s_over_k for at in failed], legend, size=4)
        set_title(
            ax, ", ".join(filter(None, [label, design.style.notation.title(grid.layout, panel)]))
        )
        ax.grid(visible=False)
    for share in (1.0, 0.5, 0.0):
        text = design.style.notation.phrase(grid.measure.shade.format(share))
        text = text or f"{share:.0%} {grid.measure.quantity}"
        legend[text] = Patch(facecolor=_SHADES(share), edgecolor="0.6")
    if has_gaps:
        legend["not run"] = Patch(**_NOT_RUN)  # type: ignore[arg-type]
    return finish(figure, legend, design)


def transitions_figure(
    grid: Summary, contour: Summary, marks: list[Mark], design: Design
) -> Figure:
    """Every method's 50% `contour` in one panel that spans the `grid`, with the ℓ1 curve."""
    styles = curve_styles(contour.points, design)
    grids = _by_curve_and_panel(grid.points, design)
    boxes = np.concatenate([_boxes(points) for points in grids.values()])
    figure, axes = new_figure(len(grid.panels), design)
    legend: Legend = {}
    for ax, panel in zip(axes, grid.panels, strict=True):
        own = [point for point in contour.points if point.place.panel == panel]
        _set_frame(ax, design, boxes, marks, bottom=0.0)
        positions = {point.place.x: point.place.x for point in own}
        draw_curves(ax, own, positions, styles, design, legend)
        _draw_arrows(ax, own, styles, design, legend)
        for point in own:  # a curve that is all arrows must be named too
            label = design.label(point.place)
            legend.setdefault(label, Line2D([], [], **styles[label]))
        own_marks = [mark for mark in marks if mark.panel == panel]
        draw_marks(ax, own_marks, grid.methods, design.looks, legend, {})
        _draw_theory(ax, setups_with_theory(grid, own), design, legend)
        set_title(ax, design.style.notation.title(grid.layout, panel))
    return finish(figure, in_order(legend, styles), design)


def _by_curve_and_panel(
    points: list[Point], design: Design
) -> dict[tuple[str, Labels], list[Point]]:
    grouped = defaultdict(list)
    for point in points:
        grouped[design.label(point.place), point.place.panel].append(point)
    return grouped


def _set_frame(ax: Axes, design: Design, boxes: Array, marks: list[Mark], bottom: float) -> None:
    """Axes that take in all that was run, and every published point."""
    left = min([boxes[:, 0].min(), *(0.95 * mark.x for mark in marks)])
    right = max([boxes[:, 1].max(), *(1.03 * mark.x for mark in marks)])
    top = max([boxes[:, 3].max(), *(1.03 * mark.value for mark in marks)])
    spec, notation = design.spec, design.style.notation
    ax.set(xlim=(left, right), ylim=(bottom, top))
    set_labels(ax, spec.xlabel or notation.phrase("k/n"), spec.ylabel or notation.phrase("s/k"))
    ax.set_ylim(*spec.ylim)


def _draw_theory(ax: Axes, setups: list[Setup], design: Design, legend: Legend) -> None:
    """The ℓ1 curve of those `setups`: of real data, of complex data, both or neither."""
    deltas = np.linspace(0.01, 0.99, 99)
    dtypes = {setup.values["dtype"] for setup in setups}
    norm = formula(r"\ell_1") if design.style.notation.math else "ℓ1"
    if any(dtype.startswith("float") for dtype in dtypes):
        theory = [l1_transition(delta)[0] for delta in deltas]
        (legend[f"{norm} theory"],) = ax.plot(deltas, theory, "--", color="0.2", linewidth=0.8)
    if any(dtype.startswith("complex") for dtype in dtypes):
        theory = [complex_l1_transition(delta) for delta in deltas]
        (line,) = ax.plot(deltas, theory, ":", color="0.2", linewidth=0.8)
        legend[f"complex {norm} theory"] = line


def _draw_arrows(
    ax: Axes, points: list[Point], styles: Styles, design: Design, legend: Legend
) -> None:
    """An arrow at the end of each strip whose 50% point lies beyond it."""
    at_one_spot: dict[tuple[Any, Beyond], list[ContourPoint]] = defaultdict(list)
    for point in points:
        if isinstance(point, ContourPoint) and point.beyond:
            at_one_spot[point.place.x, point.beyond].append(point)
    left, right = ax.get_xlim()
    for (delta, side), crowd in at_one_spot.items():
        arrow: dict[str, Any] = {"marker": _ARROWS[side], "markersize": _ARROW_SIZE}
        arrow |= {"linestyle": "none", "markerfacecolor": "none"}
        for rank, point in enumerate(crowd):
            side_by_side = 0.015 * (right - left) * (rank - (len(crowd) - 1) / 2)
            end = max(point.strip) if side is Beyond.ABOVE else min(point.strip)
            color = styles[design.label(point.place)]["color"]
            ax.plot(delta + side_by_side, end, color=color, zorder=3, **arrow)
        legend[str(side)] = Line2D([], [], color="0.3", **arrow)


def _shade(ax: Axes, points: list[Point]) -> bool:
    """A box per point, on a hatched ground. Returns whether any of that shows."""
    boxes = _boxes(points)
    for left in np.unique(boxes[:, 0]):
        strip = boxes[:, 0] == left
        boxes[strip, 2:] = _up_to_the_frame(boxes[strip, 2:], *ax.get_ylim())
    boxes[:, :2] = _up_to_the_frame(boxes[:, :2], *ax.get_xlim())
    corners = []
    for left, right, bottom, top in boxes:
        corners.append([(left, bottom), (right, bottom), (right, top), (left, top)])
    shades = _SHADES(np.array([point.value for point in points]))
    ax.add_collection(PolyCollection(corners, facecolors=shades, edgecolors="face", linewidths=0.3))

    widths = np.diff(boxes[:, :2].clip(*ax.get_xlim())) / np.diff(ax.get_xlim())
    heights = np.diff(boxes[:, 2:].clip(*ax.get_ylim())) / np.diff(ax.get_ylim())
    has_gaps = not np.isclose(np.sum(widths * heights), 1)
    if has_gaps:
        ax.add_patch(Rectangle((0, 0), 1, 1, transform=ax.transAxes, zorder=0, **_NOT_RUN))  # type: ignore[arg-type]
    return has_gaps


def _up_to_the_frame(sides: Array, low: float, high: float) -> Array:
    """The boxes' lower and upper `sides`, with the outermost on the frame if it is that near.

    Rounding s and k ends each strip at a slightly different place.
    """
    lower, upper = sides.T
    reach = _SLIVER * (upper - lower)
    is_lowest = (lower == lower.min()) & (low < lower) & (lower <= low + reach)
    is_highest = (upper == upper.max()) & (upper < high) & (high <= upper + reach)
    return np.column_stack([np.where(is_lowest, low, lower), np.where(is_highest, high, upper)])


def _boxes(points: list[Point]) -> Array:
    """Left, right, bottom and top of each point's box. Rounding s gives each k/n its own s/k."""
    places = [point.place for point in points]
    strips = defaultdict(set)
    for place in places:
        strips[place.x].add(place.s_over_k)
    sides = _extents(set(strips))
    heights = {delta: _extents(rhos) for delta, rhos in strips.items()}
    return np.array([(*sides[place.x], *heights[place.x][place.s_over_k]) for place in places])


def _extents(values: set[float]) -> dict[float, tuple[float, float]]:
    """Halfway to each neighbour, but not across a gap much wider than the grid's step."""
    centres = np.array(sorted(values))
    gaps = np.diff(centres)
    step = float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 0.2 * centres[0]
    reach = np.concatenate([[step], np.where(gaps > 2.01 * step, step, gaps), [step]]) / 2
    return {c: (max(0, c - reach[i]), c + reach[i + 1]) for i, c in enumerate(centres.tolist())}
