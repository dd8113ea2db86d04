"""The Donoho-Tanner diagram: a shaded panel per method, or every 50% curve in one panel."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from randcs.analysis.labels import Labels
from randcs.analysis.overlay import marks_for
from randcs.analysis.points import Point, Summary
from randcs.analysis.spec import FigureSpec
from randcs.analysis.transitions import half_contour, rho_of
from randcs.core.result import Array
from randcs.linalg.transition import complex_l1_transition, l1_transition
from randcs.plots.curves import curve_styles, draw_curves, in_order
from randcs.plots.look import Looks, curve_label
from randcs.plots.overlay import draw_marks
from randcs.plots.style import Legend, finish, line_style, mark_failures, new_figure, set_title

_SHADES = LinearSegmentedColormap.from_list("success", ["#FFFFFF", "#A9BCD0"])
_NOT_RUN = {"facecolor": "#F4EFE6", "edgecolor": "#B9AE9B", "hatch": "/////", "linewidth": 0}


def phase_figure(summary: Summary, spec: FigureSpec, looks: Looks, columns: int) -> Figure:
    """Each method's share of successes, with its 50% contour and the ℓ1 curve."""
    grouped: defaultdict[str, defaultdict[Labels, list[Point]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for point in summary.points:
        grouped[curve_label(point.place, looks)][point.place.panel].append(point)
    labels = curve_styles([point.place for point in summary.points], looks)
    parts = [(label, *panel) for label in labels for panel in grouped[label].items()]
    figure, axes = new_figure(len(parts), columns)
    legend: Legend = {}
    published = marks_for(summary, spec.published)
    boxes = np.concatenate([_boxes(points) for *_, points in parts])
    for ax, (label, panel, points) in zip(axes, parts, strict=True):
        _shade(ax, points)
        _frame(ax, summary, spec, boxes, legend)
        contour = half_contour(points)
        style = line_style(looks[points[0].place.method])
        ax.plot([p.place.x for p in contour], [p.value for p in contour], **style)
        marks = [m for m in published if (m.method, m.panel) == (points[0].place.method, panel)]
        draw_marks(ax, marks, looks, legend, {})
        failed = [point for point in points if point.failed]
        mark_failures(ax, [p.place.x for p in failed], [*map(rho_of, failed)], legend, size=4)
        set_title(ax, ", ".join(filter(None, [label, summary.layout.title(panel)])))
        ax.grid(visible=False)
    for share in (1.0, 0.5, 0.0):
        text = f"{share:.0%} success" if spec.y == ("success",) else f"R = {share:g}"
        legend[text] = Patch(facecolor=_SHADES(share), edgecolor="0.6")
    legend["not run"] = Patch(**_NOT_RUN)  # type: ignore[arg-type]
    return finish(figure, legend)


def transitions_figure(summary: Summary, spec: FigureSpec, looks: Looks, columns: int) -> Figure:
    """Every method's 50% contour, with the ℓ1 curve."""
    contours = half_contour(summary.points)
    styles = curve_styles([point.place for point in contours], looks)
    grids = ([p for p in summary.points if p.place.method == method] for method in summary.methods)
    boxes = np.concatenate([*map(_boxes, grids)])
    figure, axes = new_figure(len(summary.panels), columns)
    legend: Legend = {}
    for ax, panel in zip(axes, summary.panels, strict=True):
        own = [point for point in contours if point.place.panel == panel]
        draw_curves(ax, own, {p.place.x: p.place.x for p in own}, styles, looks, legend)
        marks = [mark for mark in marks_for(summary, spec.published) if mark.panel == panel]
        draw_marks(ax, marks, looks, legend, {})
        _frame(ax, summary, spec, boxes, legend)
        set_title(ax, summary.layout.title(panel))
    return finish(figure, in_order(legend, styles))


def _frame(ax: Axes, summary: Summary, spec: FigureSpec, boxes: Array, legend: Legend) -> None:
    """The ℓ1 curve, and axes that take in all that was run."""
    deltas, kinds = (
        np.linspace(0.01, 0.99, 99),
        {dtype[0] for dtype in summary.rows["dtype"].unique()},
    )
    if "f" in kinds:
        theory = [l1_transition(delta)[0] for delta in deltas]
        (legend["ℓ1 theory"],) = ax.plot(deltas, theory, "--", color="0.2", linewidth=0.8)
    if "c" in kinds:
        theory = [*map(complex_l1_transition, deltas)]
        (legend["complex ℓ1 theory"],) = ax.plot(deltas, theory, ":", color="0.2", linewidth=0.8)
    ax.set(xlim=(boxes[:, 0].min(), boxes[:, 1].max()), ylim=(0, boxes[:, 3].max()))
    ax.set(xlabel=spec.xlabel or "k/n", ylabel=spec.ylabel or "s/k")
    ax.set_ylim(*spec.ylim)


def _shade(ax: Axes, points: list[Point]) -> None:
    """A box per point, on a hatched ground that shows wherever nothing was run."""
    ax.add_patch(Rectangle((0, 0), 1, 1, transform=ax.transAxes, zorder=0, **_NOT_RUN))  # type: ignore[arg-type]
    corners = [[(a, c), (b, c), (b, d), (a, d)] for a, b, c, d in _boxes(points)]
    shades = _SHADES(np.array([point.value for point in points]))
    ax.add_collection(PolyCollection(corners, facecolors=shades, edgecolors="face", linewidths=0.3))


def _boxes(points: list[Point]) -> Array:
    """Left, right, bottom and top of each point's box. Rounding s gives each k/n its own s/k."""
    strips = defaultdict(set)
    for point in points:
        strips[point.place.x].add(rho_of(point))
    sides = _extents(set(strips))
    heights = {delta: _extents(rhos) for delta, rhos in strips.items()}
    return np.array([(*sides[p.place.x], *heights[p.place.x][rho_of(p)]) for p in points])


def _extents(values: set[float]) -> dict[float, tuple[float, float]]:
    """Halfway to each neighbour, but not across a gap much wider than the grid's step."""
    centres = np.array(sorted(values))
    gaps = np.diff(centres)
    step = float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 0.2 * centres[0]
    reach = np.concatenate([[step], np.where(gaps > 2.01 * step, step, gaps), [step]]) / 2
    return {c: (max(0, c - reach[i]), c + reach[i + 1]) for i, c in enumerate(centres.tolist())}
