"""How figures look: fonts, text, lines and markers."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from randcs.report.plots.maths import as_plain, rewritten
from randcs.report.style import Look, Style, may_be_in_a_sheet

Legend = dict[str, Artist]  # by label, as marked text
Settings = dict[str, Any]  # matplotlib's

FAILED = "some trials failed"

_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1)))
_VARIANTS_MARKERS = "osD^v<>PXph*"  # each can be filled or empty

_SMALL_TEXT = ("xtick.labelsize", "ytick.labelsize", "legend.fontsize")
_LARGE_TEXT = ("font.size", "axes.titlesize", "axes.labelsize")
TEXT_SIZES = _SMALL_TEXT + _LARGE_TEXT

_HOUSE: Settings = {
    **dict.fromkeys(_LARGE_TEXT, 8),
    **dict.fromkeys(_SMALL_TEXT, 7),
    **dict.fromkeys(("xtick.major.width", "ytick.major.width", "axes.linewidth"), 0.6),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 2.5),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
}
# These faces look smaller than DejaVu Sans at one size. Each falls back on another's glyphs.
_SERIF: Settings = dict.fromkeys(_LARGE_TEXT, 9) | dict.fromkeys(_SMALL_TEXT, 8)
_FONTS: dict[str, Settings] = {
    "sans": {},
    "times": _SERIF | {"font.family": ["STIXGeneral", "DejaVu Serif"], "mathtext.fontset": "stix"},
    "computer-modern": _SERIF
    | {"font.family": ["cmr10", "STIXGeneral", "DejaVu Serif"], "mathtext.fontset": "cm"}
    | {"axes.formatter.use_mathtext": True},  # cmr10 has no minus sign
}
# In the places of these, cmr10 has TeX's accents and quotes.
_NOT_IN_CMR10 = {"_": r"\_", "<": "{<}", ">": "{>}", "|": "|", "{": r"\{", "}": r"\}"}
_NOT_IN_CMR10 |= {"\\": r"\backslash", '"': "''"}


def settings_of(style: Style) -> Settings:
    """What the `style` sets, over matplotlib's defaults."""
    typesets = style.notation.math or style.font != "sans"
    sheet = {}
    for key, value in style.sheet.items():
        if key in rcParams and may_be_in_a_sheet(key):  # another matplotlib may have stored it
            sheet[key] = value
    return _HOUSE | _FONTS[style.font] | {"text.parse_math": typesets} | sheet


@contextmanager
def house_style(settings: Settings | None = None) -> Iterator[None]:
    """Our `settings` over matplotlib's defaults, so that a user's matplotlibrc changes no bytes."""
    with matplotlib.style.context(["default", settings or settings_of(Style())]):
        yield


def drawn(text: str) -> str:
    """Marked `text` as matplotlib takes it, in the style that is in force."""
    if not rcParams["text.parse_math"]:
        return as_plain(text)
    return rewritten(text, _literal, "${}$".format)


def _literal(words: str) -> str:
    words = words.replace("$", "\0")
    if rcParams["font.family"][0] == "cmr10":
        words = re.sub(r'[_<>|{}\\"]', lambda odd: f"${_NOT_IN_CMR10[odd[0]]}$", words)
    if words.endswith("\\"):  # it would escape the dollar sign of a formula after it
        words += " "
    return words.replace("\0", r"\$")


def line_style(look: Look, variant: int = 0) -> dict[str, Any]:
    """A method's variants differ in their dashes, and in whether the marker is filled."""
    filled = (look.featured + variant + variant // len(_DASHES)) % 2
    style = {
        "color": look.color,
        "marker": look.marker,
        "markerfacecolor": look.color if filled else "none",
        "linestyle": _DASHES[variant % len(_DASHES)],
    }
    if look.featured:
        style["linewidth"] = 1.8 * rcParams["lines.linewidth"]
        style["markersize"] = 0.5 + rcParams["lines.markersize"]
        style["zorder"] = 3
    return style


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
