"""The Donoho-Tanner diagram."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from randcs.analysis.transitions import EXACT, half_contour, success_rates
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.linalg.transition import l1_transition
from randcs.plots.style import SMALL, finish, house_style, method_looks, new_figure
from randcs.report.names import in_order, label
from randcs.report.overview import trials_note

_SHADES = LinearSegmentedColormap.from_list("success", ["#FFFFFF", "#A9BCD0"])


@house_style()
def plot_phase(rows: pd.DataFrame, *, columns: int = 2) -> Figure:
    """A panel per method: its share of exact recoveries, its 50% contour, and the ℓ1 curve."""
    rates = success_rates(rows)
    if not rates["trials"].any():
        raise InputError("there is no good row to draw")
    looks = method_looks(rates["method"])
    parts: list[tuple[Any, pd.DataFrame]] = [
        part
        for method in in_order(rates["method"])
        for part in rates[rates["method"] == method].groupby(["method", "variant", "n"])
    ]
    figure, axes = new_figure(len(parts), columns)
    deltas = np.linspace(0.01, 0.99, 99)
    legend: dict[str, Artist] = {}
    for ax, ((method, variant, n), own) in zip(axes, parts, strict=True):
        _shade(ax, own)
        theory = [l1_transition(delta)[0] for delta in deltas]
        (legend["ℓ1 theory"],) = ax.plot(deltas, theory, "--", color="0.2", linewidth=0.8)
        contour = half_contour(own).dropna()
        ax.plot(contour.index, contour.to_numpy(), **looks[method])
        ax.set(title=f"{label(method, variant)}, n = {n}", xlabel="k/n", ylabel="s/k")
        across = _edges(
            np.unique(rates["delta"])
        )  # no further, or the unmeasured would look failed
        ax.set(xlim=(across[0], across[-1]), ylim=(0, 1.03 * rates["rho"].max()))
        if own["value"].max() < 0.5:
            ax.text(
                0.04, 0.96, "under 50% everywhere", transform=ax.transAxes, va="top", size=SMALL
            )
        ax.grid(visible=False)
    for share in (1.0, 0.5, 0.0):
        legend[f"{share:.0%} success"] = Patch(facecolor=_SHADES(share), edgecolor="0.6")
    note = (
        f"Marked lines: each method's 50% contour, where the grid brackets it. Success is a "
        f"relative error below {EXACT}, or R = 1 for RAND. {trials_note(rates)}"
    )
    return finish(figure, legend, note)


def _shade(ax: Axes, rates: pd.DataFrame) -> None:
    """A strip per k/n, since rounding s gives each strip its own values of s/k."""
    sides = _edges(np.unique(rates["delta"]))
    for place, (_, strip) in enumerate(rates.groupby("delta")):
        heights, shares = _edges(strip["rho"].to_numpy()), strip[["value"]].to_numpy()
        ax.pcolormesh(sides[place : place + 2], heights, shares, cmap=_SHADES, vmin=0, vmax=1)


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.array([0.9 * centres[0], 1.1 * centres[0]])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
