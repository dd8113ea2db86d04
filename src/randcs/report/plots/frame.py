"""A figure's frame: its size, its panels and its legend; and its files."""

import io
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from randcs.core.disk import save_bytes
from randcs.core.errors import InputError
from randcs.core.terminal import only_errors_from
from randcs.report.plots.ink import (
    FAILED,
    TEXT_SIZES,
    Legend,
    Settings,
    drawn,
    house_style,
    settings_of,
)
from randcs.report.plots.maths import words_of
from randcs.report.style import WIDTHS, Design

TALLEST = 8.0  # inches; a page of 9.25 then has room for the caption
_FOR_A_LEGEND = 0.5  # inches of that height
_SMALLEST_PANEL = 1.1  # inches, either way; in a smaller one the text shrinks too
_BEST_SHAPE = 1.3  # a panel's width over its height
_POINTS_PER_INCH = 72


class Styled(Figure):
    """A figure that is drawn in its own style, whoever saves it. Ticks are made only then."""

    settings: Settings

    def draw(self, renderer: Any) -> None:
        own: Any = self.settings
        with matplotlib.rc_context(own):
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """A notebook shows it, though pyplot was never imported."""
        buffer = io.BytesIO()
        with house_style(self.settings):
            self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def new_figure(panels: int, design: Design, across: int = 3) -> tuple[Figure, list[Axes]]:
    """An empty figure, made under the design's `house_style`.

    Its panels are in rows of `across` on two columns. On one they are stacked, as far as a page
    has room.
    """
    if design.columns not in WIDTHS:
        raise InputError(f"columns={design.columns} is no IEEE size; give 1 or 2")
    if design.spec.size:
        width, height = design.spec.size
        across = _across_in(panels, width, height)
    else:
        width = WIDTHS[design.columns]
        across, height = _usual_shape(panels, design.columns, across)
    down = math.ceil(panels / across)

    settings = settings_of(design.style)
    room = min(width / across, height / down) / _SMALLEST_PANEL
    if room < 1:
        for key in (*TEXT_SIZES, "lines.markersize"):
            settings[key] = room * _points(key)
        rcParams.update(settings)  # type: ignore[arg-type]
    figure = Styled((width, height), layout="constrained")
    figure.settings = settings
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(panels)]


def finish(figure: Figure, legend: Legend, design: Design) -> Figure:
    """Add the legend. Above the panels it makes the figure taller, unless its size is stated."""
    entries = sorted(legend.items(), key=lambda entry: entry[0] == FAILED)
    if not entries or design.spec.legend == "none":
        return figure
    handles = [artist for _, artist in entries]
    labels = [label for label, _ in entries]
    if design.spec.legend != "above":
        where: Any = design.spec.legend
        inside = figure.axes[0].legend(handles, [drawn(label) for label in labels], loc=where)
        inside.set_in_layout(False)  # a legend wider than its panel would squeeze it to nothing
        return figure

    width, height = figure.get_size_inches()
    size = _points("legend.fontsize")
    texts, across, added = _legend_above(labels, width, size)
    most_added = (height if design.spec.size else TALLEST) / 2
    while added > most_added and size > 2:
        size *= 0.85
        texts, across, added = _legend_above(labels, width, size)
    place: Any = "outside upper center"
    figure.legend(handles, texts, loc=place, ncols=across, fontsize=size, frameon=False)
    if not design.spec.size:
        tallest = TALLEST if design.columns == 1 else math.inf
        figure.set_size_inches(width, min(height + added, tallest))
    return figure


def set_title(ax: Axes, text: str) -> None:
    """Put marked `text` over the panel, in as many lines as it takes."""
    ax.set_title(_wrapped(text, 0.85 * _room_across(ax), _points("axes.titlesize")))


def set_labels(ax: Axes, x: str, y: str | None) -> None:
    """Put marked texts on the panel's axes. With a `y` of None, that axis has none."""
    ax.set_xlabel(_wrapped(x, 0.95 * _room_across(ax), _points("axes.labelsize")))
    if y is not None:
        ax.set_ylabel(drawn(y))


def _usual_shape(panels: int, columns: int, across: int) -> tuple[int, float]:
    """The panels in a row, and the height in inches."""
    if columns == 2:
        across = min(2 if panels == 4 else panels, across)
        down = math.ceil(panels / across)
        return across, 2.5 if across < 3 and down == 1 else 2.1 * down
    available = TALLEST - _FOR_A_LEGEND
    if panels == 1:
        return 1, 2.5
    if 1.75 * panels <= available:
        return 1, 1.75 * panels
    across = max(2, _across_in(panels, WIDTHS[1], available))
    return across, min(1.55 * math.ceil(panels / across), available)


def _across_in(panels: int, width: float, height: float) -> int:
    """The number of panels in a row that leaves each the most room, at its best shape."""

    def room(across: int) -> float:
        return min(width / across / _BEST_SHAPE, height / math.ceil(panels / across))

    return max(range(1, panels + 1), key=room)


def _legend_above(labels: list[str], width: float, size: float) -> tuple[list[str], int, float]:
    """Its texts, how many stand side by side, and its height in inches, at a `size` in points."""
    em = size / _POINTS_PER_INCH
    handle = em * (rcParams["legend.handlelength"] + rcParams["legend.handletextpad"])
    between = em * rcParams["legend.columnspacing"]
    available = width - 2 * em
    texts = [_wrapped(label, available - handle, size) for label in labels]
    widths = [max(_inches(line, size) for line in text.split("\n")) for text in texts]
    for lines in range(1, len(texts) + 1):
        across = math.ceil(len(texts) / lines)
        # As matplotlib does, give the first columns the entries that are left over.
        short, longer = divmod(len(texts), across)
        starts = [column * short + min(column, longer) for column in range(across + 1)]
        needed = sum(max(widths[starts[i] : starts[i + 1]]) for i in range(across))
        if needed + across * (handle + between) - between <= available:
            break
    breaks = sum(text.count("\n") for text in texts)
    return texts, across, 0.1 + 0.15 * (size / 7) * (lines + breaks)


def _wrapped(text: str, inches: float, size: float) -> str:
    """Marked `text` as matplotlib takes it, in lines no wider than that if its words allow."""
    if _inches(drawn(text), size) <= inches:
        return drawn(text)
    lines: list[str] = []
    for word in words_of(text):
        if lines and _inches(drawn(f"{lines[-1]} {word}"), size) <= inches:
            lines[-1] += f" {word}"
        else:
            lines += _in_pieces(word, inches, size)
    return "\n".join(drawn(line) for line in lines)


def _in_pieces(word: str, inches: float, size: float) -> list[str]:
    """A word that is wider than a line, such as a path, is cut. One with a formula cannot be."""
    count = math.ceil(_inches(drawn(word), size) / inches)
    if count <= 1 or not word.isprintable():
        return [word]
    length = math.ceil(len(word) / count)
    return [word[start : start + length] for start in range(0, len(word), length)]


def _inches(line: str, size: float) -> float:
    is_maths = rcParams["text.parse_math"] and line.count("$") > line.count(r"\$")
    font = FontProperties(size=size)
    width, _, _ = text_to_path.get_text_width_height_descent(line, font, ismath=is_maths)
    return float(width) / _POINTS_PER_INCH


def _room_across(ax: Axes) -> float:
    """The inches of the figure's width that the panel has, with its ticks and margins."""
    grid = ax.get_gridspec()
    return float(ax.figure.bbox.width / ax.figure.dpi / (grid.ncols if grid else 1))


def _points(key: str) -> float:
    """A size that is in force. A style sheet may give one as a word, such as "small"."""
    sizes: Any = rcParams
    return FontProperties(size=sizes[key]).get_size_in_points()


# --- Saving figures, with the same bytes for the same rows.

_OPTIONS: dict[str, Any] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_level": 3}},
}
_RC: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "randcs"}  # 42: not Type 3


def save_figure(
    figure: Figure, stem: str | os.PathLike[str], formats: Iterable[str] = ("pdf", "svg", "png")
) -> list[Path]:
    """Write a figure with the fonts that publishers accept, and the same bytes every time.

    Args:
        figure: any matplotlib `Figure`, such as one from `plot`.
        stem: the path of the files, without a suffix.
        formats: the suffixes, each of a format that matplotlib writes.

    Returns:
        The paths written, in the order of `formats`.
    """
    rendered = render(figure, formats)
    return [save_bytes(Path(f"{stem}.{suffix}"), data) for suffix, data in rendered.items()]


def render(figure: Figure, formats: Iterable[str] = ("pdf", "svg", "png")) -> dict[str, bytes]:
    """The bytes of the figure's file in each of the formats, by suffix."""
    rendered = {}
    engine = figure.get_layout_engine()
    settings = figure.settings if isinstance(figure, Styled) else None
    # fontTools would warn of the dates in matplotlib's Computer Modern, for each PDF.
    with house_style(settings), matplotlib.rc_context(_RC), only_errors_from("fontTools"):
        if engine is not None:  # once for all formats: the layout takes longer than the drawing
            engine.execute(figure)
        figure.set_layout_engine(None)
        try:
            for suffix in formats:
                buffer = io.BytesIO()
                figure.savefig(buffer, format=suffix, dpi=300, **_OPTIONS.get(suffix, {}))
                rendered[suffix] = buffer.getvalue()
        finally:
            figure.set_layout_engine(engine)
    return rendered
