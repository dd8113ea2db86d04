"""A picture of one recovered signal."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from randcs.core.result import Array
from randcs.plots.style import finish, house_style, method_looks, new_figure
from randcs.report.names import display_name


@house_style()
def plot_signal(x: Array, z: Array | None, method: str, note: str) -> Figure:
    """The nonzeros of x as stems, over those of the truth z."""
    figure, (ax,) = new_figure(1, columns=2)
    legend: dict[str, Artist] = {}
    ax.axhline(0, color="0.5", linewidth=0.6)
    if z is not None:
        places = np.flatnonzero(z)
        (legend["Truth"],) = ax.plot(places, z[places], "o", color="0.75", markersize=6)
    look, places = method_looks([method])[method], np.flatnonzero(x)
    ax.vlines(places, 0, x[places], color=look["color"], linewidth=0.6)
    (legend[display_name(method)],) = ax.plot(places, x[places], linestyle="none", **look)
    ax.set(xlabel="Coordinate", ylabel="Value", xlim=(-0.02 * len(x), 1.02 * len(x)))
    return finish(figure, legend, note)
