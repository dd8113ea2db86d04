"""How figures look: IEEE sizes, and one colour and marker per method."""

import textwrap
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randcs.core.errors import InputError
from randcs.report.names import in_order

WIDTHS = {1: 3.5, 2: 7.16}  # inches, by the number of IEEE columns
SMALL = 7  # points; no text is smaller

# Okabe and Ito's and Paul Tol's colours, made for colour-blind readers. In grey, markers differ.
_LOOKS = {
    "rand": ("#000000", "o"),
    "gpsr": ("#E69F00", "s"),
    "dws": ("#0072B2", "^"),
    "omp": ("#009E73", "D"),
    "omp_batched": ("#117733", "x"),
    "biht": ("#D55E00", "v"),
    "nbiht": ("#CC79A7", "P"),
    "rand_estimate": ("#888888", "h"),
    "rand_recover": ("#882255", "p"),
    "peel": ("#56B4E9", "*"),
    "amp": ("#AA4499", "<"),
    "fista": ("#332288", ">"),
    "htp": ("#999933", "d"),
}
_SPARE_COLOURS = ("#CC3311", "#44AA99", "#661100", "#6699CC", "#EE3377", "#997700", "#555555")
_SPARE_MARKERS = ("X", "1", "+", "2", "H", "3", "8", "4")
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)))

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


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings over matplotlib's defaults, so that a user's matplotlibrc changes no bytes."""
    with matplotlib.style.context(["default", _RC]):
        yield


def method_looks(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Line properties by method. Another method's follow from its name, and so hold everywhere."""
    pairs: dict[str, tuple[str, str]] = {}
    for method in in_order(methods):
        start = zlib.crc32(method.encode())
        spare = [(_SPARE_COLOURS[i % 7], _SPARE_MARKERS[i % 8]) for i in range(start, start + 56)]
        unused = (pair for pair in spare if pair not in pairs.values())
        pairs[method] = _LOOKS.get(method) or next(unused, spare[0])
    return {
        method: {"color": colour, "marker": marker, "markerfacecolor": "none"}
        for method, (colour, marker) in pairs.items()
    }


def variant_look(look: dict[str, Any], place: int) -> dict[str, Any]:
    """A method's variants differ in their dashes, and in whether the marker is filled."""
    filled = (place + place // len(_DASHES)) % 2
    fill = look["color"] if filled else "none"
    return look | {"linestyle": _DASHES[place % len(_DASHES)], "markerfacecolor": fill}


def new_figure(panels: int, columns: int, across: int = 3) -> tuple[Figure, list[Axes]]:
    """Panels in rows of `across` on a two-column figure, and stacked on a one-column one."""
    if columns not in WIDTHS:
        raise InputError(f"columns={columns} is no IEEE size; give 1 or 2")
    across = min(panels, across) if columns == 2 else 1
    down = -(-panels // across)
    height = 2.5 if across < 3 and down == 1 else 2.1 if columns == 2 else 1.75
    figure = Figure((WIDTHS[columns], height * down), layout="constrained")
    axes = [figure.add_subplot(down, across, place + 1) for place in range(panels)]
    for ax in axes:
        ax.tick_params(which="both", labelsize=SMALL, width=0.6, length=2.5)
        ax.grid(color="0.9", linewidth=0.5)
        ax.set_axisbelow(True)
    return figure, axes


def finish(figure: Figure, legend: dict[str, Artist], note: str) -> Figure:
    """Put the legend above and the note below, and make the figure taller by their height."""
    width, height = figure.get_size_inches()
    letters = int(width * 17)  # per line, at 7 pt
    labels = [textwrap.fill(label, letters - 12) for label in legend]
    if labels:
        most = max(1, letters // (max(map(len, labels)) + 7))
        lines = -(-len(labels) // most)
        figure.legend(
            [*legend.values()],
            labels,
            loc="outside upper center",
            ncols=-(-len(labels) // lines),
            columnspacing=1.2,
            handletextpad=0.5,
        )
        height += 0.1 + 0.15 * (lines + sum(label.count("\n") for label in labels))
    note = textwrap.fill(note, letters, break_on_hyphens=False)
    figure.supxlabel(note, fontsize=SMALL, color="0.25")
    figure.set_size_inches(width, height + 0.13 * (note.count("\n") + 1))
    return figure
