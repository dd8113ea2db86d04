"""The figures of the experiments that go beyond the paper. Each takes the rows of its preset."""

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from randcs.analysis import summary
from randcs.plots.curves import captions, curves_figure, draw_panel, ordered, panels
from randcs.plots.style import finish, house_style, new_figure
from randcs.report.figures import ACCURACY_NOTE, plot_accuracy


@house_style()
def plot_budget(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R against the total number of measurements, which is the same for every method."""
    note = f"RAND and peel split the total among their rounds. {ACCURACY_NOTE}"
    points = summary.accuracy(rows, "budget")
    return curves_figure(points, "budget", "Mean accuracy R", "share", note, columns)


@house_style()
def plot_signals(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R for each law of the nonzeros."""
    points = summary.accuracy(rows, "signal")
    return curves_figure(points, "signal", "Mean accuracy R", "share", ACCURACY_NOTE, columns)


def plot_rounds(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R against the number of rounds r0."""
    return plot_accuracy(rows, x="rounds", columns=columns)


@house_style()
def plot_noise(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """Mean R and the mean relative error against σ_w."""
    R = summary.accuracy(rows, "sigma_w")
    error = summary.accuracy(rows, "sigma_w", "relative_error")
    sides = [(R, "Mean accuracy R", "share")]
    if error["trials"].any():  # RAND finds only the support, so it has no error
        sides.append((error, "Mean relative error", "log"))
    titles = list(panels(R, "sigma_w"))
    figure, axes = new_figure(len(sides) * len(titles), columns, across=len(sides))
    legend: dict[str, Artist] = {}
    for side, (points, y, scale) in enumerate(sides):
        for ax, (title, part) in zip(
            axes[side :: len(sides)], panels(points, "sigma_w").items(), strict=True
        ):
            draw_panel(ax, part, points, "sigma_w", y, scale, legend)
            ax.set_title(title)
    return finish(figure, ordered(legend, R), f"{ACCURACY_NOTE} {captions(R)}")
