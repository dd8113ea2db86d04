"""Published points over a panel's curves."""

from collections.abc import Collection
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from randcs.report.analysis.overlay import Mark
from randcs.report.plots.ink import Legend
from randcs.report.plots_look import Looks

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
