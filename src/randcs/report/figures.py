"""The paper's two figures, and one of the speed-ups.

In each, `x` names the setting on the horizontal axis, and `columns` is the IEEE width, 1 or 2.
Any other setting that differs among the rows becomes separate, labelled curves.
"""

from collections.abc import Collection

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.analysis import summary
from randcs.core.errors import InputError
from randcs.paper import experiment as paper
from randcs.plots.curves import curves_figure
from randcs.plots.style import SMALL, house_style, method_looks
from randcs.report.names import display_name
from randcs.report.overview import head_start_note

ACCURACY_NOTE = "Bars: 95% bootstrap intervals."
STRETCH_NOTE = "The R axis is stretched towards 1."


@house_style()
def plot_accuracy(rows: pd.DataFrame, *, x: str = "s", columns: int = 2) -> Figure:
    """Fig. 1: mean R with 95% intervals, on an axis that is stretched towards 1."""
    note = f"{ACCURACY_NOTE} {STRETCH_NOTE}"
    return curves_figure(summary.accuracy(rows, x), x, "Mean accuracy R", "near one", note, columns)


@house_style()
def plot_runtime(
    rows: pd.DataFrame,
    *,
    methods: Collection[str] | None = None,
    log: bool = False,
    x: str = "s",
    columns: int = 2,
) -> Figure:
    """Fig. 2: median seconds.

    On the linear axis, as in the paper, OMP and BIHT are left out unless `methods` names them:
    they would flatten the rest. With `log`, every method is shown.
    """
    points = summary.runtime(rows, x)
    present = set(points.loc[points["trials"] > 0, "method"])
    if methods is None and not log and present >= set(paper.FIG2_METHODS):
        methods = present - {"omp", "omp_batched", "biht", "peel"}
    if methods is not None:
        points = points[points["method"].isin(methods)]
    note = f"Bars: quartiles. {_timing_note(rows)}"
    return curves_figure(points, x, "Median seconds", "log" if log else "linear", note, columns)


@house_style()
def plot_speedup(rows: pd.DataFrame, *, x: str = "s", columns: int = 2) -> Figure:
    """Each method's time over RAND's on the same trial, beside the ranges that the paper states."""
    points = summary.speedup(rows, x)
    if points.empty:
        raise InputError("a speed-up needs rows of rand and of another method on the same trials")
    rivals = set(points["method"].replace("omp_batched", "omp"))
    stated = {method: ends for method, ends in paper.SPEEDUPS.items() if method in rivals}
    note = f"Above 1, RAND is faster. Bars: quartiles. {_timing_note(rows)}"
    note += head_start_note(rows)
    if stated:
        note += " Grey panel: the paper's ranges; an arrow where it states only the lowest."
    figure = curves_figure(points, x, "RAND's speed-up", "log", note, columns)
    ends = [end for pair in stated.values() for end in pair if end]
    limits = min([*ends, 1, points["low"].min()]) / 1.5, max([*ends, 1, points["high"].max()]) * 2
    for ax in list(figure.axes):
        ax.axhline(1, color="0.3", linewidth=0.6)
        ax.set_ylim(limits)
        spec = ax.get_subplotspec()
        if stated and spec is not None and spec.is_last_col():
            _mark_ranges(ax.inset_axes((1.03, 0, 0.055 * len(stated) + 0.03, 1), sharey=ax), stated)
    figure.draw_without_rendering()  # the grey panel's width follows the layout, which must settle
    return figure


def _mark_ranges(ax: Axes, stated: dict[str, tuple[float, float | None]]) -> None:
    looks = method_looks(stated)
    for place, (method, (low, high)) in enumerate(stated.items()):
        top, colour = high or 1.8 * low, looks[method]["color"]
        ax.plot([place, place], [low, top], markevery=[0, 1] if high else [0], **looks[method])
        if not high:
            ax.plot(place, top, marker=6, color=colour, markersize=3.5)
    ax.set(xlim=(-0.7, len(stated) - 0.3), facecolor="0.95", title="Paper")
    ax.set_xticks(range(len(stated)), [*map(display_name, stated)], rotation=90, fontsize=SMALL)
    ax.tick_params(length=0, labelleft=False)
    ax.spines[:].set_visible(False)


def _timing_note(rows: pd.DataFrame) -> str:
    """The conditions that all the times share. Those that differ are in the legend."""
    good = rows[rows["status"] == "ok"]
    forms = {"kernels": "{} kernels", "dtype": "{}", "threads": "threads={}", "cpu": "{}"}
    shared = [form.format(good[c].iloc[0]) for c, form in forms.items() if good[c].nunique() == 1]
    return f"Timed with {', '.join(shared)}." if shared else ""
