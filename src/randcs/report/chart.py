"""The one path from rows to a figure: numbers first, and then any number of drawings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from randcs.analysis.overlay import marks_for
from randcs.analysis.points import Summary, summarise
from randcs.analysis.spec import FigureSpec
from randcs.analysis.transitions import half_contour
from randcs.paper import experiment as paper
from randcs.plots.look import Looks
from randcs.report.captions import caption
from randcs.report.looks import looks_of
from randcs.store.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from randcs.plots.ranges import Ranges


@dataclass(frozen=True)
class Chart:
    """A figure's numbers. `ranges` are the speed-ups that the paper states, for its own rows."""

    spec: FigureSpec
    summaries: list[Summary]
    looks: Looks
    ranges: "Ranges"

    @cached_property
    def drawn(self) -> list[Summary]:
        """The points on the page: for transitions, those of the contours."""
        if self.spec.kind != "transitions":
            return self.summaries
        return [replace(summary, points=half_contour(summary.points)) for summary in self.summaries]

    @cached_property
    def caption(self) -> str:
        text = caption(self.summaries, self.spec, self.looks)
        if self.spec.published and marks_for(self.summaries[0], self.spec.published):
            text += f" Dots: published by {self.spec.published.credit.rstrip('.')}."
        if self.ranges:
            text += " Grey panel: the paper's ranges; an arrow where it states only the lowest."
        return text

    def without_rows(self) -> "Chart":
        """All that drawing needs, and little enough to send to another process."""
        light = [replace(s, rows=s.cases[["dtype"]].drop_duplicates()) for s in self.summaries]
        return replace(self, summaries=light)

    def draw(self, columns: int) -> "Figure":
        """matplotlib is imported only now."""
        from randcs.plots.curves import curves_figure
        from randcs.plots.phase import phase_figure, transitions_figure
        from randcs.plots.ranges import mark_parity
        from randcs.plots.style import house_style

        spec = self.spec
        with house_style():
            if spec.kind == "curves":
                figure = curves_figure(self.summaries, spec, self.looks, columns)
            else:
                diagram = phase_figure if spec.kind == "phase" else transitions_figure
                figure = diagram(self.summaries[0], spec, self.looks, columns)
            if spec.y == ("speedup",):
                mark_parity(figure, self.ranges, self.looks, fit=spec.ylim == (None, None))
        return figure


def chart_of(rows: pd.DataFrame, spec: FigureSpec, records: Sequence[Record] = ()) -> Chart:
    """Raises `NothingToDraw` if the rows have nothing for the figure."""
    spec = replace(spec, over=spec.over or paper.REFERENCE)
    summaries = summarise(rows, spec)
    if spec.published and spec.methods:
        kept = tuple(p for p in spec.published.points if p["method"] in spec.methods)
        spec = replace(spec, published=replace(spec.published, points=kept))
    ranges = {}
    if spec.y == ("speedup",) and spec.over == paper.REFERENCE:
        ranges = paper.stated_speedups(summaries[0].rows)
    published = {mark.method for mark in marks_for(summaries[0], spec.published)}
    looks = looks_of(
        [*rows["method"].unique(), *ranges, *published], records, rows["study"].iloc[0]
    )
    if spec.y == ("speedup",) and not spec.ylabel:
        spec = replace(spec, ylabel=f"{looks[str(spec.over)].label}'s speed-up")
    return Chart(spec, summaries, looks, ranges)
