"""A figure's numbers, and what a kind of figure must say and draw of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from randcs.report.analysis.overlay import Overlay
from randcs.report.analysis.points import Summary
from randcs.report.analysis.spec import FigureKind, FigureSpec
from randcs.report.analysis.tuning import Tuning
from randcs.report.plots.notation import Notation
from randcs.report.style import Design, Looks, Style, fits_one_column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from randcs.report.plots.marks import Ranges


@dataclass(frozen=True)
class Chart(ABC):
    """A figure's numbers. Each kind of figure is a subclass, in `figure_kinds`.

    Attributes:
        spec: its keys, whose texts are marked if they have mathematics.
        summaries: one for each of its measures.
        derived: what its kind makes of those, such as contours.
        comparisons: what `compare` asked for, for each measure.
        overlay: the published points.
        ranges: the speed-ups that the paper states, beside its own rows.
    """

    spec: FigureSpec
    summaries: list[Summary]
    derived: list[Summary]
    comparisons: list[Summary]
    tuning: Tuning
    overlay: Overlay
    ranges: "Ranges"
    looks: Looks
    style: Style

    # What a kind says of itself.
    kind: ClassVar[FigureKind]
    defaults: ClassVar[dict[str, Any]] = {}  # of its keys
    is_wide: ClassVar[bool] = False  # whether it takes two columns of a page, with one panel too
    may_skip_points: ClassVar[bool] = False  # whether a `precision` may leave some without a trial
    has_table: ClassVar[bool] = True
    table_note: ClassVar[str] = ""
    # The words of its caption for what has the trials, and for what is tuned.
    unit: ClassVar[str] = "point"
    tuned_where: ClassVar[str] = "at each point"

    @classmethod  # noqa: B027 (most keys suit most kinds)
    def check(cls, spec: FigureSpec, at: str) -> None:
        """Refuse the keys of a `spec` that do not suit the kind. They stand `at` that place."""

    @classmethod
    def derive(
        cls, summaries: list[Summary], spec: FigureSpec, notation: Notation
    ) -> list[Summary]:
        """Its `derived` numbers."""
        return []

    @abstractmethod
    def title(self, measures: str) -> str:
        """What it shows, in a few words. `measures` names those that are drawn."""

    def notes(self, looks: Looks) -> Iterable[str]:
        """Sentences on how to read it. `looks` are those of the methods that are drawn."""
        return ()

    @abstractmethod
    def picture(self, design: Design) -> "Figure":
        """Its drawing. Import matplotlib only here, since a run's closing table needs none."""

    @property
    def bars(self) -> str | None:
        """What its caption calls them, or None if it draws none."""
        return "bars"

    @property
    def drawn(self) -> list[Summary]:
        """The points of its picture."""
        return self.summaries

    @property
    def tabulated(self) -> list[Summary]:
        """The points of its table."""
        return self.summaries

    @property
    def reference(self) -> str | None:
        """The method that its ratios are over, if it shows any."""
        has_ratios = any(summary.measure.over_a_reference for summary in self.summaries)
        return self.spec.over if has_ratios else None

    def without_rows(self) -> "Chart":
        """All that drawing needs, and little enough to send to another process."""
        summaries = [replace(summary, rows=pd.DataFrame()) for summary in self.summaries]
        derived = [replace(summary, rows=pd.DataFrame()) for summary in self.derived]
        return replace(self, summaries=summaries, derived=derived, comparisons=[])

    def draw(self, columns: int) -> "Figure":
        """The figure, so many IEEE columns wide."""
        from randcs.report.plots.ink import house_style, settings_of

        spec = self.spec
        if columns == 1 and spec.size and not fits_one_column(spec.size):
            spec = replace(spec, size=None)
        with house_style(settings_of(self.style)):
            return self.picture(Design(spec, self.looks, self.style, columns))
