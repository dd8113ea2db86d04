"""A picture of one recovered signal."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from randcs.core.result import Array
from randcs.report.plots.frame import finish, new_figure
from randcs.report.plots.ink import house_style, line_style
from randcs.report.plots_look import Design, Look


@house_style()
def plot_signal(x: Array, z: Array | None, look: Look, ylabel: str) -> Figure:
    """A figure of the nonzeros of x as stems in this `look`, over those of the truth z if given."""
    if np.iscomplexobj(x) or (z is not None and np.iscomplexobj(z)):
        x = np.abs(x)
        z = None if z is None else np.abs(z)
        ylabel += " (modulus)"
    figure, (ax,) = new_figure(1, Design())
    legend: dict[str, Artist] = {}
    ax.axhline(0, color="0.5", linewidth=0.6)
    if z is not None:
        places = np.flatnonzero(z)
        (legend["Truth"],) = ax.plot(places, z[places], "o", color="0.75", markersize=6)
    places = np.flatnonzero(x)
    style = line_style(look)
    style["linestyle"] = "none"
    ax.vlines(places, 0, x[places], color=look.color, linewidth=0.6)
    (legend[look.label],) = ax.plot(places, x[places], **style)
    ax.set(xlabel="Coordinate", ylabel=ylabel, xlim=(-0.02 * len(x), 1.02 * len(x)))
    return finish(figure, legend, Design())
