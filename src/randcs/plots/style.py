"""How figures look: IEEE sizes, lines and legends."""

import io
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.core.errors import InputError
from randcs.plots.look import Look

Legend = dict[str, Artist]

FAILED = "some trials failed"
WIDTHS = {1: 3.5, 2: 7.16}  # inches, by the number of IEEE columns
SMALL = 7  # points; no text is smaller

_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)))
_VARIANTS_MARKERS = "osD^v<>PXph*"  # each can be filled or empty

_RC = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": SMALL,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    "text.parse_math": False,  # a $ in a method's name stays a $
}


class _Inline(Figure):
    """A notebook shows it, though pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        with house_style():
            self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings over matplotlib's defaults, so that a user's matplotlibrc changes no bytes."""
    with matplotlib.style.context(["default", _RC]):
        yield


def line_style(look: Look, variant: int = 0) -> dict[str, Any]:
    """A method's variants differ in their dashes, and in whether the marker is filled."""
    filled = (look.featured + variant + variant // len(_DASHES)) % 2
    return {
        "color": look.color,
        "marker": look.marker,
        "markerfacecolor": look.color if filled else "none",
        "linestyle": _DASHES[variant % len(_DASHES)],
        **({"linewidth": 1.8, "markersize": 5.0, "zorder": 3} if look.featured else {}),
    }


def dot_style(look: Look, variant: int = 0) -> dict[str, Any]:
    """As `line_style`, for variants that have no line to differ in: each gets its own marker."""
    style = line_style(look, variant)
    if variant:
        others = _VARIANTS_MARKERS.replace(look.marker, "")
        lap, index = divmod(variant - 1, len(others))
        style["marker"] = others[index]
        style["markerfacecolor"] = "none" if (index + lap) % 2 else look.color
    return style


def mark_failures(ax: Axes, x: list[float], y: list[float], legend: Legend, size: int = 10) -> None:
    """Ring the points at `x` and `y`, and say in the legend what that means."""
    if x:
        style = {"marker": "o", "markersize": size, "markerfacecolor": "none", "color": "#B00000"}
        (legend[FAILED],) = ax.plot(x, y, linestyle="none", zorder=4, **style)  # type: ignore[arg-type]


def new_figure(panels: int, columns: int, across: int = 3) -> tuple[Figure, list[Axes]]:
    """Panels in rows of `across` on a two-column figure, and stacked on a one-column one."""
    if columns not in WIDTHS:
        raise InputError(f"columns={columns} is no IEEE size; give 1 or 2")
    across = min(2 if panels == 4 else panels, across) if columns == 2 else 1
    down = -(-panels // across)
    height = 2.5 if across < 3 and down == 1 else 2.1 if columns == 2 else 1.75
    figure = _Inline((WIDTHS[columns], height * down), layout="constrained")
    axes = [figure.add_subplot(down, across, place + 1) for place in range(panels)]
    for ax in axes:
        ax.tick_params(which="both", labelsize=SMALL, width=0.6, length=2.5)
        ax.grid(color="0.9", linewidth=0.5)
        ax.set_axisbelow(True)
    return figure, axes


def finish(figure: Figure, legend: Legend) -> Figure:
    """Put the legend above, and make the figure taller by its height."""
    width, height = figure.get_size_inches()
    letters = int(width * 17)  # per line, at 7 pt
    entries = sorted(legend.items(), key=lambda entry: entry[0] == FAILED)
    labels = [textwrap.fill(label, letters - 12) for label, _ in entries]
    if labels:
        most = max(1, letters // (max(map(len, labels)) + 7))
        lines = -(-len(labels) // most)
        figure.legend(
            [artist for _, artist in entries],
            labels,
            loc="outside upper center",
            ncols=-(-len(labels) // lines),
            columnspacing=1.2,
            handletextpad=0.5,
        )
        height += 0.1 + 0.15 * (lines + sum(label.count("\n") for label in labels))
    figure.set_size_inches(width, height)
    return figure


def set_title(ax: Axes, text: str) -> None:
    grid = ax.get_gridspec()
    width = ax.figure.bbox.width / ax.figure.dpi / (grid.ncols if grid else 1)
    ax.set_title(textwrap.fill(text, int(width * 13)))
