"""Other people's results beside a figure's own: published points, and the paper's ranges."""

from collections.abc import Collection, Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from randcs.report.analysis.overlay import Mark
from randcs.report.plots.ink import Legend, drawn, line_style
from randcs.report.style import Looks

_STYLE: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 3,
    "markeredgecolor": "black",
    "markeredgewidth": 0.4,
    "zorder": 5,
}


def draw_marks(
    ax: Axes,
    marks: list[Mark],
    run: Collection[str],
    looks: Looks,
    legend: Legend,
    positions: dict[Any, float],
) -> None:
    """Draw dots in their method's colour, at the `positions` of their x if it has one there.

    A method that is not among those `run` has no curve in the legend, so its dots get an entry.
    """
    for method in dict.fromkeys(mark.method for mark in marks):
        own = [mark for mark in marks if mark.method == method]
        x = [positions.get(mark.x, mark.x) for mark in own]
        y = [mark.value for mark in own]
        (dots,) = ax.plot(x, y, color=looks[method].color, **_STYLE)
        if method not in run:
            legend[f"{looks[method].label}, published"] = dots
    if marks:
        legend["published"] = Line2D([], [], color="0.6", **_STYLE)


# --- A level line, and published ranges beside a figure's curves.

Ranges = Mapping[str, tuple[float, float | None]]  # by method; some state only their lowest


def mark_parity(figure: Figure, ranges: Ranges, looks: Looks, *, fit: bool) -> None:
    """Draw the line of equal speed and, right of each row of panels, a grey one of the ranges.

    With `fit`, each y axis is widened to show them.
    """
    ends = [1.0]
    for low, high in ranges.values():
        ends += [low, high or low]
    for ax in list(figure.axes):
        ax.axhline(1, color="0.3", linewidth=0.6)
        if fit:
            bottom, top = ax.get_ylim()
            ax.set_ylim(min(bottom, min(ends) / 1.5), max(top, max(ends) * 2))
        place = ax.get_subplotspec()
        if ranges and place is not None and place.is_last_col():
            box = (1.03, 0, 0.055 * len(ranges) + 0.03, 1)
            _draw_ranges(ax.inset_axes(box, sharey=ax), ranges, looks)
    if ranges:
        figure.draw_without_rendering()  # the grey panel's width follows the layout: let it settle


def _draw_ranges(ax: Axes, ranges: Ranges, looks: Looks) -> None:
    for place, (method, (low, high)) in enumerate(ranges.items()):
        style = line_style(looks[method])
        top = high or 1.8 * low  # an arrow stands in for the end that is not stated
        ax.plot([place, place], [low, top], markevery=[0, 1] if high else [0], **style)
        if not high:
            ax.plot(place, top, marker=6, color=style["color"], markersize=3.5)
    ax.set(xlim=(-0.7, len(ranges) - 0.3), facecolor="0.95", title="Paper")
    ax.set_xticks(range(len(ranges)), [drawn(looks[m].label) for m in ranges], rotation=90)
    ax.grid(visible=False)
    ax.tick_params(length=0, labelleft=False)
    ax.spines[:].set_visible(False)
