"""Scales, ticks and labels."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from randcs.analysis.layout import shown
from randcs.core.text import natural
from randcs.problem.matrices import KINDS
from randcs.problem.signals import SIGNALS

_X_LABELS = {
    "s": "Sparsity s",
    "n": "Signal length n",
    "k": "Rows k",
    "sigma_w": "Noise level σ_w",
    "rounds": "Rounds r0",
    "budget": "Total measurements, in units of k",
    "signal": "Signal",
    "matrix": "Matrix",
    "rho": "Correlation ρ",
    "snr_db": "SNR (dB)",
    "seconds": "Median seconds",
    "iterations": "Median iterations",
}
_ORDERS = {"signal": [*SIGNALS], "matrix": [*KINDS]}


def x_label(x: str) -> str:
    return _X_LABELS.get(x, x)


def set_x_axis(ax: Axes, x: str, values: set[Any], scale: str | None) -> dict[Any, float]:
    """Set the axis up for these values, and return where on it each one lies."""
    first: list[Any] = [value for value in _ORDERS.get(x, ()) if value in values]
    distinct = first + sorted(values.difference(first), key=natural)
    scale = scale or {"snr_db": "linear", "rho": "linear", "seconds": "log"}.get(x)
    if any(isinstance(value, str) for value in distinct):
        ax.set_xticks(range(len(distinct)), [*map(shown, distinct)])
        ax.set_xlim(-0.5, len(distinct) - 0.5)
        ax.xaxis.grid(visible=False)
        if sum(len(shown(value)) for value in distinct) > 30:
            ax.tick_params("x", rotation=30)
        return {value: place for place, value in enumerate(distinct)}
    positive = [value for value in distinct if value > 0]
    ratio = positive[-1] / positive[0] if positive else 1
    crowded = ratio >= 30 and distinct[0] >= 0 and np.median(distinct) <= distinct[-1] / 4
    if positive and (scale == "log" or (scale is None and crowded)):
        _set_log(ax, "x", positive[0], positive[-1], with_zero=distinct[0] <= 0)
    elif len(distinct) <= 4 and all(len(f"{value:g}") < 7 for value in distinct):
        ax.set_xticks(distinct, [f"{value:g}" for value in distinct])
    else:
        whole = all(value == int(value) for value in distinct)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=whole, steps=[1, 2, 4, 5, 10]))
        ax.xaxis.set_major_formatter("{x:g}")
    return {value: value for value in distinct}


def set_y_axis(ax: Axes, ends: list[float], scale: str) -> None:
    """`ends` are those of the whole figure's intervals, so that its panels share one axis."""
    low, high, positive = min(ends), max(ends), [end for end in ends if end > 0]
    if scale == "near_one" and low >= 0 and high <= 1:
        ax.set_yscale("function", functions=(_stretch, _unstretch))
        floor = max(tick for tick in (0, 0.5, 0.9, 0.99) if tick <= low)
        ticks = [tick for tick in (0, 0.5, 0.8, 0.9, 0.97, 0.99, 0.997, 0.999, 1) if tick >= floor]
        ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.set_ylim(_unstretch(_stretch(floor) - 0.08), _unstretch(_stretch(1) + 0.12))
    elif scale == "log" and positive:
        _set_log(ax, "y", min(positive), high, with_zero=low <= 0)
        least, room = min(positive), max(1.6, (high / min(positive)) ** 0.04)
        ax.set_ylim(least / room if low > 0 else 1.6 * low - 0.2 * least, high * room)
    elif scale == "share":
        ax.set_ylim(-0.04, 1.04)
    else:
        ax.yaxis.set_major_formatter("{x:g}")
        if low < 0:
            margin = 0.05 * (high - low) or 1
            ax.set_ylim(low - margin, high + margin)
        else:  # each panel has its own top, or one's times would flatten another's
            ax.set_ylim(bottom=0)


def _set_log(ax: Axes, side: str, least: float, most: float, *, with_zero: bool) -> None:
    """Ticks are plain numbers, since exponents would be set smaller than 7 pt.

    Zero has no place on a log axis, so where there is one the axis is linear below `least`.
    """
    axis: Axis = getattr(ax, f"{side}axis")
    set_scale = getattr(ax, f"set_{side}scale")
    if with_zero:
        decades = max(1.0, float(np.log10(most / least)))
        set_scale("symlog", linthresh=10 ** np.floor(np.log10(least)), linscale=decades / 6)
        locator: Any = axis.get_major_locator()
        locator.set_params(numticks=7)
    else:
        set_scale("log")
        subs = (1,) if most / least > 200 else (1, 2, 5) if most / least > 2 else range(1, 10)
        axis.set_major_locator(ticker.LogLocator(subs=subs, numticks=8))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def _stretch(R: Any) -> Any:
    """Logarithmic in 1 − R, and linear over the last thousandth so that R = 1 has a place."""
    return -np.log10(np.maximum(1.001 - R, 1e-9))


def _unstretch(height: Any) -> Any:
    return 1.001 - 10.0**-height
