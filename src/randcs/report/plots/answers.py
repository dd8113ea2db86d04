"""Pictures of one trial: the true signal, and what each method made of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.core.errors import InputError
from randcs.core.result import Array, Result, has_channels
from randcs.report.plots.frame import finish, new_figure
from randcs.report.plots.ink import drawn, house_style, line_style, settings_of
from randcs.report.style import Design, Look, Style

_GREY = "0.72"
_MOST_IMAGES_ACROSS = 4
_TITLE_INCHES = 0.4
_MOST_VECTOR_STEMS = 2000  # more are drawn as pixels, or a PDF would take minutes to open


@dataclass(frozen=True)
class Answer:
    """A method's `look`, its `result` or None if it failed, and a few words on its `score`."""

    look: Look
    result: Result | None
    score: str


def plot_recoveries(
    z: Array,
    answers: Sequence[Answer],
    picture: Callable[[Array], Any] | None = None,
    style: Style | None = None,
) -> Figure:
    """Draw a panel for the truth, and one for each answer, all on one scale.

    Args:
        z: the true signal.
        answers: what the methods returned, in the units of z.
        picture: makes a 2-D array from a signal. Without it, signals are drawn as stems.
        style: the study's, if it has one.

    Returns:
        The figure, two columns wide.

    Raises:
        InputError: `picture` fails, or gives anything but a 2-D array of numbers.
    """
    style = style or Style()
    with house_style(settings_of(style)):
        figure, (truth_ax, *axes) = new_figure(1 + len(answers), Design(style=style))
        if picture:
            _set_close_together(figure, [truth_ax, *axes])
            _draw_images(truth_ax, axes, z, answers, picture)
        else:
            _draw_stems(truth_ax, axes, z, answers)
        truth_ax.set_title("Truth")
        for ax, answer in zip(axes, answers, strict=True):
            ax.set_title(drawn(f"{answer.look.label}\n{answer.score}"))
    return figure


def _draw_stems(truth_ax: Axes, axes: list[Axes], z: Array, answers: Sequence[Answer]) -> None:
    heights, meaning = _heights_of(z)
    _stems(truth_ax, heights, "0.25")
    for ax, answer in zip(axes, answers, strict=True):
        ax.sharey(truth_ax)
        places = np.flatnonzero(heights)
        is_crowded = len(places) > _MOST_VECTOR_STEMS
        ax.plot(places, heights[places], "o", color=_GREY, markersize=5, rasterized=is_crowded)
        if answer.result is None:
            continue
        if answer.result.x is None:  # a support alone has no heights
            support = answer.result.support
            ax.plot(support, 0 * support, "|", color=answer.look.color, markersize=9)
        else:
            _stems(ax, _heights_of(answer.result.x)[0], answer.look.color)
    for ax in (truth_ax, *axes):
        ax.axhline(0, color="0.5", linewidth=0.6)
        ax.set(xlabel="Coordinate", xlim=(-0.02 * len(z), 1.02 * len(z)))
    truth_ax.set_ylabel(meaning)


def _heights_of(x: Array) -> tuple[Array, str]:
    """One real number for each coordinate, and what an axis calls it."""
    if has_channels(x):
        return np.linalg.norm(x, axis=1), "Norm over the channels"
    if np.iscomplexobj(x):
        return np.abs(x), "Modulus"
    return x, "Value"


def _stems(ax: Axes, heights: Array, color: str) -> None:
    places = np.flatnonzero(heights)
    is_crowded = len(places) > _MOST_VECTOR_STEMS
    if not is_crowded:  # so many lines would be a solid block
        ax.vlines(places, 0, heights[places], color=color, linewidth=0.6)
    ax.plot(places, heights[places], "o", color=color, markersize=2, rasterized=is_crowded)


def _set_close_together(figure: Figure, axes: list[Axes]) -> None:
    """Images need no room for ticks, so more of them fit in a row than panels do."""
    down = math.ceil(len(axes) / _MOST_IMAGES_ACROSS)
    across = math.ceil(len(axes) / down)
    grid = figure.add_gridspec(down, across)
    for place, ax in enumerate(axes):
        ax.set_subplotspec(grid[place])
    figure.set_figheight(down * (figure.get_figwidth() / across + _TITLE_INCHES))


def _draw_images(
    truth_ax: Axes,
    axes: list[Axes],
    z: Array,
    answers: Sequence[Answer],
    picture: Callable[[Array], Any],
) -> None:
    truth = _image_of(z, picture)
    scale: dict[str, Any] = {"vmin": truth.min(), "vmax": truth.max(), "cmap": "gray"}
    truth_ax.imshow(truth, **scale)
    for ax, answer in zip(axes, answers, strict=True):
        if answer.result is not None and answer.result.x is not None:
            ax.imshow(_image_of(answer.result.x, picture), **scale)
        else:
            ax.text(0.5, 0.5, "no x to show", ha="center", transform=ax.transAxes)
    for ax in (truth_ax, *axes):
        ax.set_axis_off()


def _image_of(x: Array, picture: Callable[[Array], Any]) -> Array:
    try:
        image = np.asarray(picture(x.copy()))
    except Exception as error:
        raise InputError(f"info['picture'] failed: {type(error).__name__}: {error}") from None
    if image.ndim != 2 or image.size == 0 or image.dtype.kind not in "biufc":
        raise InputError(
            f"info['picture'] gave shape {image.shape}; expected a 2-D array of numbers"
        )
    return np.abs(image) if np.iscomplexobj(image) else image.astype(float)


# --- A picture of one recovered signal.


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
