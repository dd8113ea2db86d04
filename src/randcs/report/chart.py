"""The one path from rows to a figure: numbers first, and then any number of drawings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from randcs.analysis.comparisons import compare
from randcs.analysis.contours import half_contour
from randcs.analysis.measures import measures_of
from randcs.analysis.overlay import Overlay, overlay_of
from randcs.analysis.points import NothingToDraw, Summary
from randcs.analysis.spec import FigureSpec
from randcs.analysis.summarise import summarise
from randcs.analysis.tuning import Tuning
from randcs.core.errors import InputError
from randcs.paper import experiment as paper
from randcs.plots.look import Looks
from randcs.report.captions import caption
from randcs.report.cautions import edges_note
from randcs.report.looks import looks_of
from randcs.report.own_measures import own_measures
from randcs.store.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from randcs.plots.ranges import Ranges


@dataclass(frozen=True)
class Chart:
    """A figure's numbers.

    Attributes:
        summaries: one for each of its measures.
        contour: the 50% points, for a phase diagram or transitions.
        comparisons: what `compare` asked for, for each measure.
        overlay: the published points.
        ranges: the speed-ups that the paper states, beside its own rows.
    """

    spec: FigureSpec
    summaries: list[Summary]
    contour: Summary | None
    comparisons: list[Summary]
    tuning: Tuning
    overlay: Overlay
    ranges: "Ranges"
    looks: Looks

    @property
    def drawn(self) -> list[Summary]:
        """The points on the page: for transitions, those of the contours."""
        if self.contour and self.spec.kind == "transitions":
            return [self.contour]
        return self.summaries

    @cached_property
    def caption(self) -> str:
        """All that a reader must be told of the figure."""
        return caption(self)

    @property
    def reference(self) -> str | None:
        """The method that its speed-ups belong to, if it shows any."""
        has_speedups = any(summary.measure.name == "speedup" for summary in self.summaries)
        return self.spec.over if has_speedups else None

    @property
    def warnings(self) -> list[str]:
        """What its author should look into before it is published."""
        found = [f"published points: {slip}" for slip in self.overlay.slips]
        if self.tuning.edges:
            note = edges_note(self.tuning, self.looks)
            found.append(note[0].lower() + note[1:].removesuffix("."))
        if self.spec.compare and not self.comparisons:
            found.append(f"compare needs {self.spec.compare} and a rival on the same trials")
        return found

    def without_rows(self) -> "Chart":
        """All that drawing needs, and little enough to send to another process."""

        def light(summary: Summary) -> Summary:
            return replace(summary, rows=pd.DataFrame())

        summaries = [light(summary) for summary in self.summaries]
        contour = self.contour and light(self.contour)
        return replace(self, summaries=summaries, contour=contour, comparisons=[])

    def draw(self, columns: int) -> "Figure":
        """The figure, so many IEEE columns wide. matplotlib is imported only now."""
        from randcs.plots.curves import curves_figure
        from randcs.plots.phase import phase_figure, transitions_figure
        from randcs.plots.ranges import mark_parity
        from randcs.plots.style import house_style

        spec, marks = self.spec, self.overlay.marks
        with house_style():
            if self.contour:
                diagram = phase_figure if spec.kind == "phase" else transitions_figure
                return diagram(self.summaries[0], self.contour, marks, spec, self.looks, columns)
            figure = curves_figure(self.summaries, marks, spec, self.looks, columns)
            if spec.y == ("speedup",):
                mark_parity(figure, self.ranges, self.looks, fit=spec.ylim == (None, None))
            return figure


def chart_of(rows: pd.DataFrame, spec: FigureSpec, records: Sequence[Record] = ()) -> Chart:
    """The numbers of the figure `spec`, from these rows and their folder's records.

    Raises:
        NothingToDraw: if the rows have nothing for the figure.
    """
    spec = replace(spec, over=spec.over or paper.REFERENCE)
    try:
        measures = measures_of(spec, own_measures(rows, records))
    except InputError as error:  # its rows may have been dropped
        raise NothingToDraw(str(error)) from None
    summaries, tuning = summarise(rows, spec, measures)
    contour = None if spec.kind == "curves" else half_contour(summaries[0])
    overlay = overlay_of(summaries[0], spec)
    ranges = {}
    if spec.y == ("speedup",) and spec.over == paper.REFERENCE:
        ranges = paper.stated_speedups(summaries[0].rows)

    methods = [*rows["method"].unique(), *ranges, *(mark.method for mark in overlay.marks)]
    looks = looks_of(methods, records, rows["study"].iloc[0])
    if spec.over and spec.over in looks:
        label = looks[spec.over].label
        summaries = [_naming_the_reference(summary, label) for summary in summaries]
        if spec.y == ("speedup",):
            spec = replace(spec, ylabel=spec.ylabel or f"{label}'s speed-up")
    comparisons = []
    if spec.compare and spec.compare in looks:
        for summary in summaries:
            comparison = compare(summary, spec.compare, looks[spec.compare].label)
            if comparison:
                comparisons.append(comparison)
    return Chart(spec, summaries, contour, comparisons, tuning, overlay, ranges, looks)


def _naming_the_reference(summary: Summary, label: str) -> Summary:
    if summary.measure.name != "speedup":
        return summary
    measure = replace(summary.measure, sides=f"a method's time over {label}'s")
    return replace(summary, measure=measure)
