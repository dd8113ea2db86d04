"""The one path from rows to a figure: numbers first, and then any number of drawings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from randcs.core.errors import InputError
from randcs.report.analysis.comparisons import compare
from randcs.report.analysis.contours import half_contour
from randcs.report.analysis.courses import course_of
from randcs.report.analysis.measures import Measure, measures_of
from randcs.report.analysis.overlay import Overlay, overlay_of
from randcs.report.analysis.points import NothingToDraw, Summary
from randcs.report.analysis.spec import FigureSpec
from randcs.report.analysis.summarise import summarise
from randcs.report.analysis.tuning import Tuning
from randcs.report.figure import own_measures
from randcs.report.paper import experiment as paper
from randcs.report.plots.maths import as_plain, as_typed, marked
from randcs.report.plots.notation import Notation
from randcs.report.style import Design, Looks, Style, fits_one_column, looks_in
from randcs.report.text.captions import usual_caption
from randcs.report.text.cautions import edges_note
from randcs.store.records import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from randcs.report.plots.marks import Ranges


@dataclass(frozen=True)
class Chart:
    """A figure's numbers.

    Attributes:
        spec: its keys, whose texts are marked if they have mathematics.
        summaries: one for each of its measures.
        courses: for a convergence figure, the curves that end in each summary's points.
        contour: the 50% points, for a phase diagram or transitions.
        comparisons: what `compare` asked for, for each measure.
        overlay: the published points.
        ranges: the speed-ups that the paper states, beside its own rows.
    """

    spec: FigureSpec
    summaries: list[Summary]
    courses: list[Summary]
    contour: Summary | None
    comparisons: list[Summary]
    tuning: Tuning
    overlay: Overlay
    ranges: "Ranges"
    looks: Looks
    style: Style

    @property
    def drawn(self) -> list[Summary]:
        """The points of its picture."""
        return self.courses or self.tabulated

    @property
    def tabulated(self) -> list[Summary]:
        """The points of its table: for transitions, those of the contours."""
        if self.contour and self.spec.kind == "transitions":
            return [self.contour]
        return self.summaries

    @cached_property
    def usual_caption(self) -> str:
        """All that a reader must be told of the figure, as marked text."""
        return usual_caption(self)

    @property
    def caption(self) -> str:
        """Its author's caption, or else the usual one. Any `$...$` is as the style has it."""
        unmarked = as_typed if self.style.notation.math else as_plain
        return unmarked(self.spec.caption or self.usual_caption)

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
            note = as_plain(edges_note(self.tuning, self.looks))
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
        courses = [light(course) for course in self.courses]
        return replace(self, summaries=summaries, courses=courses, contour=contour, comparisons=[])

    def draw(self, columns: int) -> "Figure":
        """The figure, so many IEEE columns wide. matplotlib is imported only now."""
        from randcs.report.plots.curves import curves_figure
        from randcs.report.plots.diagrams import phase_figure, transitions_figure
        from randcs.report.plots.ink import house_style, settings_of
        from randcs.report.plots.marks import mark_parity

        spec, marks = self.spec, self.overlay.marks
        if columns == 1 and spec.size and not fits_one_column(spec.size):
            spec = replace(spec, size=None)
        design = Design(spec, self.looks, self.style, columns)
        with house_style(settings_of(self.style)):
            if self.contour:
                diagram = phase_figure if spec.kind == "phase" else transitions_figure
                return diagram(self.summaries[0], self.contour, marks, design)
            figure = curves_figure(self.drawn, marks, design)
            if spec.y == ("speedup",):
                mark_parity(figure, self.ranges, self.looks, fit=spec.ylim == (None, None))
            return figure


def chart_of(
    rows: pd.DataFrame, spec: FigureSpec, records: Sequence[Record] = (), style: Style | None = None
) -> Chart:
    """The numbers of the figure `spec` in a `style`, from these rows and their folder's records.

    Raises:
        NothingToDraw: if the rows have nothing for the figure.
    """
    style = style or Style()
    notation = style.notation
    spec = _with_maths(replace(spec, over=spec.over or paper.REFERENCE), notation)
    try:
        measures = measures_of(spec, own_measures(rows, records))
    except InputError as error:  # its rows may have been dropped
        raise NothingToDraw(str(error)) from None
    summaries, tuning = summarise(rows, spec, [_named(own, spec, notation) for own in measures])
    courses = []
    if spec.kind == "convergence":
        courses = [course_of(summary, spec) for summary in summaries]
    contour = _contour_of(summaries[0], notation) if spec.is_diagram else None
    overlay = overlay_of(summaries[0], spec)
    ranges = {}
    if spec.y == ("speedup",) and spec.over == paper.REFERENCE:
        ranges = paper.stated_speedups(summaries[0].rows)

    shown = {*ranges, *(mark.method for mark in overlay.marks)}
    for summary in summaries:
        shown.update(summary.cases["method"])
    looks = looks_in(rows, records, style, shown)
    style = replace(style, notation=notation.telling_apart(_texts_among_settings(summaries)))
    if spec.over and spec.over in looks:
        label = looks[spec.over].label
        summaries = [_naming_the_reference(summary, label) for summary in summaries]
        if spec.y == ("speedup",):
            spec = replace(spec, ylabel=spec.ylabel or f"{label}'s speed-up")
    comparisons = _comparisons_of(summaries, spec.compare, looks)
    return Chart(
        spec, summaries, courses, contour, comparisons, tuning, overlay, ranges, looks, style
    )


def _comparisons_of(summaries: list[Summary], ours: str | None, looks: Looks) -> list[Summary]:
    """The method `ours` against its rivals, in each summary that has trials of both."""
    if ours is None or ours not in looks:
        return []
    comparisons = [compare(summary, ours, looks[ours].label) for summary in summaries]
    return [comparison for comparison in comparisons if comparison]


def _with_maths(spec: FigureSpec, notation: Notation) -> FigureSpec:
    if not notation.math:
        return spec
    texts = (spec.xlabel, spec.ylabel, spec.caption)
    xlabel, ylabel, caption = (text and marked(text) for text in texts)
    return replace(spec, xlabel=xlabel, ylabel=ylabel, caption=caption)


def _named(measure: Measure, spec: FigureSpec, notation: Notation) -> Measure:
    """The measure under its name in the style, and with the mathematics of its own label."""
    name = notation.names.get(measure.name)
    if name:  # a name that was chosen for the mean must not stand alone over a median
        return replace(
            measure, quantity=name, stated_label=None if spec.average == "median" else name
        )
    if measure.name == "jaccard":
        return replace(measure, quantity=notation.phrase(measure.quantity))
    if notation.math:
        label = measure.stated_label and marked(measure.stated_label)
        return replace(measure, quantity=marked(measure.quantity), stated_label=label)
    return measure


def _contour_of(grid: Summary, notation: Notation) -> Summary:
    contour = half_contour(grid)
    label = notation.phrase(replace(contour.measure, stated_label=None).label)
    return replace(contour, measure=replace(contour.measure, stated_label=label))


def _texts_among_settings(summaries: list[Summary]) -> list[str]:
    """The values that are text, among those that tell the figure's points apart."""
    values = set()
    for summary in summaries:
        for place in summary.layout.places.values():
            values.add(place.x)
            values.update(value for _, value in place.panel + place.variant)
    return sorted(value for value in values if isinstance(value, str))


def _naming_the_reference(summary: Summary, label: str) -> Summary:
    if summary.measure.name != "speedup":
        return summary
    measure = replace(summary.measure, sides=f"a method's time over {label}'s")
    return replace(summary, measure=measure)
