"""Published points over a panel's curves."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from randcs.analysis.overlay import Mark
from randcs.plots.look import Looks
from randcs.plots.style import Legend

_STYLE: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 3,
    "markeredgecolor": "black",
    "markeredgewidth": 0.4,
    "zorder": 5,
}


def draw_marks(
    ax: Axes, marks: list[Mark], looks: Looks, legend: Legend, places: dict[Any, float]
) -> None:
    """Dots in their method's colour. A method that was not run gets a legend entry of its own."""
    for method in dict.fromkeys(mark.method for mark in marks):
        own = [mark for mark in marks if mark.method == method]
        x, y = [places.get(mark.x, mark.x) for mark in own], [mark.value for mark in own]
        (dots,) = ax.plot(x, y, color=looks[method].color, **_STYLE)
        if not any(label.startswith(looks[method].label) for label in legend):
            legend[f"{looks[method].label}, published"] = dots
    if marks:
        legend["published"] = Line2D([], [], color="0.6", **_STYLE)
