"""Drawing summarised points as curves, a panel per cell or per n."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.analysis.summary import natural
from randcs.core.errors import InputError
from randcs.plots.style import finish, method_looks, new_figure, variant_look
from randcs.report.names import in_order, label
from randcs.report.overview import head_start_note, trials_note

_X_LABELS = {
    "s": "Sparsity s",
    "n": "Signal length n",
    "k": "Rows k",
    "sigma_w": "Noise level σ_w",
    "rounds": "Rounds r0",
    "budget": "Total measurements, in units of k",
    "signal": "Signal",
}
_ASIDES = {
    "omp": "OMP is scikit-learn's.",
    "omp_batched": "OMP batched is our faster OMP.",
    "peel": "peel is ours, not the paper's.",
}
_SIGNAL_ORDER = {"binary": 0, "sign": 1, "gaussian": 2, "wide": 3}


def curves_figure(
    points: pd.DataFrame, x: str, y: str, scale: str, note: str, columns: int
) -> Figure:
    """A whole figure of one quantity. Call it inside `house_style`."""
    parts = panels(points, x)
    figure, axes = new_figure(len(parts), columns)
    legend: dict[str, Artist] = {}
    for ax, (title, part) in zip(axes, parts.items(), strict=True):
        draw_panel(ax, part, points, x, y, scale, legend)
        ax.set_title(title)
    return finish(figure, ordered(legend, points), f"{note} {captions(points)}")


def captions(points: pd.DataFrame) -> str:
    """What every figure says of its trials, of RAND's head start, and of which OMP it shows."""
    text, methods = trials_note(points) + head_start_note(points), set(points["method"])
    return " ".join([text, *(aside for method, aside in _ASIDES.items() if method in methods)])


def panels(points: pd.DataFrame, x: str) -> dict[str, pd.DataFrame]:
    """The points by panel title: whichever of n and s is not on the axis."""
    if not points["trials"].any():
        raise InputError("there is no good row to draw")
    n, s = points["n"], points["s"]
    if x == "s":
        titles = [f"n = {size}" for size in n]
    elif x != "n":
        titles = [f"n = {size}, s = {count}" for size, count in zip(n, s, strict=True)]
    elif (s / n).nunique() < s.nunique():
        titles = [f"s = {100 * share:.4g}% of n" for share in s / n]
    else:
        titles = [f"s = {count}" for count in s]
    order = sorted(set(titles), key=natural)
    return {title: points[np.array(titles) == title] for title in order}


def draw_panel(
    ax: Axes,
    part: pd.DataFrame,
    points: pd.DataFrame,
    x: str,
    y: str,
    scale: str,
    legend: dict[str, Artist],
) -> None:
    """Draw `part` of a figure's `points`, and add its curves to `legend`."""
    place = _x_axis(ax, part["x"].dropna().tolist(), x)
    looks, methods = method_looks(points["method"]), in_order(part["method"])
    side_by_side = any(isinstance(value, str) for value in place)  # names have nothing between them
    for rank, method in reversed([*enumerate(methods)]):  # RAND on top
        shift = 0.6 * ((rank + 0.5) / len(methods) - 0.5) * side_by_side
        shifted = {value: at + shift for value, at in place.items()}
        variants = sorted(set(points.loc[points["method"] == method, "variant"]), key=natural)
        own = part[(part["method"] == method) & (part["trials"] > 0)]
        for variant, curve in own.groupby("variant"):
            look = variant_look(looks[method], variants.index(variant))
            if side_by_side and len(variants) == 1 and curve["x"].notna().all():
                look["linestyle"] = "none"
            legend[label(method, str(variant))] = _draw_curve(ax, curve, shifted, look)
    _y_axis(ax, points, scale)
    spec = ax.get_subplotspec()
    if (spec is not None and spec.is_first_col()) or y != ax.figure.axes[0].get_ylabel():
        ax.set_ylabel(y)


def ordered(legend: dict[str, Artist], points: pd.DataFrame) -> dict[str, Artist]:
    labels = (
        label(method, variant)
        for method in in_order(points["method"])
        for variant in sorted(set(points.loc[points["method"] == method, "variant"]), key=natural)
    )
    return {text: legend[text] for text in labels if text in legend}


def _draw_curve(
    ax: Axes, curve: pd.DataFrame, place: dict[Any, float], look: dict[str, Any]
) -> Artist:
    if curve["x"].isna().all():  # the method has no such setting: a level line across the panel
        ends = [min(place.values(), default=0), max(place.values(), default=1)]
        return ax.plot(ends, [curve["value"].iloc[0]] * 2, **look)[0]
    level = curve[curve["x"].isna()]
    if len(level):
        _draw_curve(ax, level, place, look | {"alpha": 0.5})
    curve = curve.dropna(subset="x")
    curve = curve.assign(at=[place[value] for value in curve["x"]]).sort_values("at")
    ax.vlines(curve["at"], curve["low"], curve["high"], color=look["color"], linewidth=0.7)
    return ax.plot(curve["at"], curve["value"], **look)[0]


def _x_axis(ax: Axes, values: list[Any], x: str) -> dict[Any, float]:
    """Set the axis up for these values, and return where on it each one lies."""
    ax.set_xlabel(_X_LABELS.get(x, x))
    distinct = sorted(set(values), key=lambda v: (_SIGNAL_ORDER.get(v, 0), natural(v)))
    if not all(isinstance(value, Real) for value in distinct):
        ax.set_xticks(range(len(distinct)), [str(value) for value in distinct])
        ax.set_xlim(-0.5, len(distinct) - 0.5)
        ax.xaxis.grid(visible=False)
        return {value: place for place, value in enumerate(distinct)}
    if distinct and min(distinct) > 0 and max(distinct) / min(distinct) >= 30:
        ax.set_xscale("log")
        _plain_log_ticks(ax.xaxis, max(distinct) / min(distinct))
    elif len(distinct) <= 4:
        ax.set_xticks(distinct, [f"{value:g}" for value in distinct])
    elif all(value == int(value) for value in distinct):
        ax.xaxis.set_major_locator(ticker.MaxNLocator(8 if x == "rounds" else 4, integer=True))
    return {value: value for value in distinct}


def _y_axis(ax: Axes, points: pd.DataFrame, scale: str) -> None:
    low, high = points["low"].min(), points["high"].max()
    if scale == "near one":
        ax.set_yscale("function", functions=(_stretch, _unstretch))
        floor = max(tick for tick in (0, 0.5, 0.9, 0.99) if tick <= low)
        ticks = [tick for tick in (0, 0.5, 0.8, 0.9, 0.97, 0.99, 0.997, 0.999, 1) if tick >= floor]
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_ylim(_unstretch(_stretch(floor) - 0.08), _unstretch(_stretch(1) + 0.12))
    elif scale == "log" and high > 0:
        low = points.loc[points["low"] > 0, "low"].min()
        ax.set_yscale("log")
        ax.set_ylim(low / 1.6, high * 1.6)
        _plain_log_ticks(ax.yaxis, high / low)
    elif scale == "share":
        ax.set_ylim(-0.04, 1.04)
    else:
        ax.set_ylim(bottom=0)
        ax.yaxis.set_major_formatter("{x:g}")


def _plain_log_ticks(axis: Any, span: float) -> None:
    """Plain numbers, since exponents would be set smaller than 7 pt."""
    axis.set_major_locator(ticker.LogLocator(subs=(1,) if span > 200 else (1, 2, 5), numticks=12))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def _stretch(R: Any) -> Any:
    """Logarithmic in 1 − R, and linear over the last thousandth so that R = 1 has a place."""
    return -np.log10(np.maximum(1.001 - R, 1e-9))


def _unstretch(height: Any) -> Any:
    return 1.001 - 10.0**-height
