"""How a method appears, and how a study's figures do. Nothing here imports matplotlib."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from randcs.core.words import in_words
from randcs.report.analysis.layout import Place
from randcs.report.analysis.spec import FigureSpec
from randcs.report.plots.notation import Notation

FONTS = ("sans", "times", "computer-modern")
WIDTHS = {1: 3.5, 2: 7.16}  # inches, by the number of IEEE columns

_NOT_FROM_A_SHEET = (
    *("text.usetex", "text.latex.", "text.parse_math", "pgf."),  # users' text would be run
    *("pdf.fonttype", "ps.fonttype", "svg.hashsalt"),  # publishers' fonts, and the same bytes
    *("axes.prop_cycle", "backend", "interactive"),  # of no use here, and the first is evaluated
)


@dataclass(frozen=True)
class Look:
    """`note` is a sentence for captions. A `featured` method is drawn bolder, and on top."""

    label: str
    color: str
    marker: str
    note: str = ""
    featured: bool = False


Looks = Mapping[str, Look]  # by method, in the order of legends and tables


@dataclass(frozen=True)
class Style:
    """A study's `style`.

    Attributes:
        font: one of `FONTS`.
        ours: the methods to feature. With None, they are all the user's.
        sheet: settings of matplotlib's, as a style sheet spells them.
    """

    font: str = "sans"
    notation: Notation = field(default_factory=Notation)
    ours: tuple[str, ...] | None = None
    sheet: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Design:
    """All that decides a picture besides its numbers. `columns` is its IEEE width."""

    spec: FigureSpec = field(default_factory=FigureSpec)
    looks: Looks = field(default_factory=dict)
    style: Style = field(default_factory=Style)
    columns: int = 2

    def label(self, place: Place) -> str:
        """The legend's name for the curve through this place."""
        return curve_label(place, self.looks, self.style.notation)


def curve_label(place: Place, looks: Looks, notation: Notation) -> str:
    """The name of the curve through this place."""
    label = looks[place.method].label
    return f"{label} ({notation.spell(place.variant)})" if place.variant else label


def labels_of(methods: Collection[str], looks: Looks) -> str:
    """The labels of some methods, as in "A, B and C", in the order of the legend."""
    return in_words(look.label for method, look in looks.items() if method in methods)


def fits_one_column(size: tuple[float, float]) -> bool:
    """Whether a figure of this width and height, in inches, is for one column of a page."""
    return size[0] <= WIDTHS[1]


def may_be_in_a_sheet(key: str) -> bool:
    """Whether a style sheet may set this key of matplotlib's."""
    return not key.startswith(_NOT_FROM_A_SHEET)
