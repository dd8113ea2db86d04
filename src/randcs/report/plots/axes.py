"""Scales, ticks and labels."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from randcs.core.words import natural
from randcs.report.plots.ink import drawn
from randcs.report.plots.maths import as_plain, formula
from randcs.report.plots.notation import Notation, power_source, usual_scale
from randcs.trial.problem.matrices import MATRICES
from randcs.trial.problem.signals import SIGNALS

_ORDERS = {"signal": [*SIGNALS], "matrix": [*MATRICES]}
_NEAR_ONE_FLOORS = (0, 0.5, 0.9, 0.99)
_NEAR_ONE_TICKS = (0, 0.5, 0.8, 0.9, 0.97, 0.99, 0.997, 0.999, 1)


def set_x_axis(
    ax: Axes, x: str, values: set[Any], scale: str | None, notation: Notation
) -> dict[Any, float]:
    """Set the axis up for these values of the setting `x`, and return where each one lies.

    Without a `scale`, it is logarithmic only where the values would crowd. With "names", even
    numbers lie one step apart.
    """
    in_order: list[Any] = [value for value in _ORDERS.get(x, ()) if value in values]
    in_order += sorted(values.difference(in_order), key=natural)
    if scale == "names" or any(isinstance(value, str) for value in in_order):
        _set_names(ax, [notation.value(value) for value in in_order])
        return {value: position for position, value in enumerate(in_order)}
    _set_numbers(ax, in_order, scale or usual_scale(x))
    return {value: value for value in in_order}


def set_y_axis(ax: Axes, ends: list[float], scale: str) -> None:
    """Set the axis up on a `scale` of "near_one", "log", "share" or "linear".

    `ends` are those of the whole figure's intervals, so that its panels share one axis.
    """
    low, high = min(ends), max(ends)
    if scale == "near_one" and low >= 0 and high <= 1:
        _set_near_one(ax, low)
    elif scale == "log" and high > 0:
        least_positive = min(end for end in ends if end > 0)
        _set_log(ax, "y", least_positive, high, with_zero=low <= 0)
        margin = max(1.6, (high / least_positive) ** 0.04)
        bottom = low / margin if low > 0 else 1.6 * low - 0.2 * least_positive
        ax.set_ylim(bottom, high * margin)
    elif scale == "share":
        ax.set_ylim(-0.04, 1.04)
        # Left to follow the panel's height, they could grow wider after the layout is done.
        ax.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        ax.yaxis.set_major_formatter("{x:g}")
        if low < 0:
            margin = 0.05 * (high - low) or 1
            ax.set_ylim(low - margin, high + margin)
        else:  # each panel has its own top, or one's times would flatten another's
            ax.set_ylim(0, max(ax.get_ylim()[1], 1.045 * ax.dataLim.y1))  # room for a marker


def _set_names(ax: Axes, names: list[str]) -> None:
    ax.set_xticks(range(len(names)), [drawn(name) for name in names])
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.xaxis.grid(visible=False)
    if sum(len(as_plain(name)) for name in names) > 30:
        ax.tick_params("x", rotation=30)


def _set_numbers(ax: Axes, ascending: list[float], scale: str | None) -> None:
    positive = [value for value in ascending if value > 0]
    ticks = [f"{value:g}" for value in ascending]
    if positive and (scale == "log" or (scale is None and _would_crowd(ascending, positive[0]))):
        _set_log(ax, "x", positive[0], positive[-1], with_zero=ascending[0] <= 0)
    elif len(ticks) <= 4 and all(len(tick) < 7 for tick in ticks):
        ax.set_xticks(ascending, ticks)
    else:
        whole = all(value == int(value) for value in ascending)
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=whole, steps=[1, 2, 4, 5, 10]))
        ax.xaxis.set_major_formatter("{x:g}")


def _would_crowd(ascending: list[float], least_positive: float) -> bool:
    """Whether they span a wide ratio, with half of them in a linear axis's first quarter."""
    largest = ascending[-1]
    is_wide = largest / least_positive >= 30
    return is_wide and ascending[0] >= 0 and bool(np.median(ascending) <= largest / 4)


def _set_near_one(ax: Axes, lowest: float) -> None:
    ax.set_yscale("function", functions=(_stretch, _unstretch))
    floor = max(tick for tick in _NEAR_ONE_FLOORS if tick <= lowest)
    ticks = [tick for tick in _NEAR_ONE_TICKS if tick >= floor]
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_ylim(_unstretch(_stretch(floor) - 0.08), _unstretch(_stretch(1) + 0.12))


def _set_log(ax: Axes, side: str, least: float, most: float, *, with_zero: bool) -> None:
    """Ticks are plain numbers where those are short, and otherwise powers of ten.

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
        axis.set_major_locator(ticker.LogLocator(subs=_ticks_in_a_decade(most / least), numticks=8))
    has_powers = least < 0.0005 or most >= 1e5
    as_power = partial(_as_power, is_typeset=rcParams["text.parse_math"])
    axis.set_major_formatter(as_power if has_powers else "{x:g}")
    axis.set_minor_locator(ticker.NullLocator())


def _as_power(tick: float, _: float, *, is_typeset: bool) -> str:
    source = power_source(tick) if tick else "0"
    return f"${source}$" if is_typeset else as_plain(formula(source))


def _ticks_in_a_decade(ratio: float) -> tuple[int, ...]:
    if ratio > 200:
        return (1,)
    if ratio > 2:
        return (1, 2, 5)
    return tuple(range(1, 10))


def _stretch(R: Any) -> Any:
    """Logarithmic in 1 − R, and linear over the last thousandth so that R = 1 has a place."""
    return -np.log10(np.maximum(1.001 - R, 1e-9))


def _unstretch(height: Any) -> Any:
    return 1.001 - 10.0**-height
