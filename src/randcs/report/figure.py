"""The one path from rows to a figure's numbers. Its drawing, caption and tables all read those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.api.types import infer_dtype, is_numeric_dtype

from randcs.core.errors import InputError
from randcs.report.analysis.comparisons import compare
from randcs.report.analysis.counted import rows_that_count
from randcs.report.analysis.measures import Measure, users_measure
from randcs.report.analysis.overlay import Overlay, overlay_of
from randcs.report.analysis.points import NothingToDraw, Summary
from randcs.report.analysis.setups import parameter_names
from randcs.report.analysis.spec import FigureSpec
from randcs.report.analysis.summarise import summarise
from randcs.report.chart import Chart
from randcs.report.figure_kinds import KINDS
from randcs.report.paper import experiment as paper
from randcs.report.plots.maths import marked
from randcs.report.plots.notation import Notation
from randcs.report.style import Looks, Style, looks_in
from randcs.store.own_columns import StudyMeasures
from randcs.store.records import Record
from randcs.store.schema import SCHEMA

if TYPE_CHECKING:
    from randcs.report.plots.marks import Ranges


def chart_of(
    rows: pd.DataFrame, spec: FigureSpec, records: Sequence[Record] = (), style: Style | None = None
) -> Chart:
    """The numbers of the figure `spec` in a `style`, from these rows and their folder's records.

    Raises:
        NothingToDraw: if the rows have nothing for the figure.
    """
    style = style or Style()
    kind = KINDS[spec.kind.name]
    spec = _with_maths(replace(spec, over=spec.over or paper.REFERENCE), style.notation)

    measures = _measures_of(spec, own_measures(rows, records, spec.source), style.notation)
    counted = rows_that_count(rows, spec, measures, records)
    summaries = summarise(counted, spec)
    derived = kind.derive(summaries, spec, style.notation)

    overlay = overlay_of(summaries[0], spec)
    ranges = _ranges_of_the_paper(summaries[0], spec)
    looks = looks_in(rows, records, style, shown=_methods_shown(summaries, overlay, ranges))
    spec, summaries = _naming_the_reference(spec, summaries, looks)
    comparisons = _comparisons_of(summaries, spec.compare, looks)

    style = replace(style, notation=style.notation.telling_apart(_texts_among_settings(summaries)))
    tuning = counted[0].tuning
    return kind(spec, summaries, derived, comparisons, tuning, overlay, ranges, looks, style)


def own_measures(
    rows: pd.DataFrame, records: Sequence[Record], source: str | None = None
) -> dict[str, Measure]:
    """By name, each measure that the records state, and each further column of numbers.

    Those of the rows' own studies have the last word, and among them those of the file `source`.
    Rows that pandas read have no records. Their measures then go by their names alone.
    """
    studies = set(rows["study"].unique())
    stated: dict[str, dict[str, Any]] = {}
    for record in sorted(records, key=lambda record: record.study in studies):
        stated |= record.measures
    if source is not None:
        stated |= StudyMeasures(rows["study"].iloc[0], records).of_file(source)
    known = {*SCHEMA.names, *parameter_names(rows["parameters"].unique())}
    for name in rows.columns:
        is_plain = isinstance(name, str) and name not in known and "@" not in name
        if is_plain and is_numeric_dtype(rows[name]):
            stated.setdefault(name, {})
    measures = {}
    for name, entry in stated.items():
        values = rows.get(entry.get("column", name), ())
        # By these rows' values, since another study's measure of that name shares the column.
        measures[name] = users_measure(name, entry, is_rate=infer_dtype(values) == "boolean")
    return measures


def _measures_of(spec: FigureSpec, users: dict[str, Measure], notation: Notation) -> list[Measure]:
    try:
        return [_named(measure, spec, notation) for measure in spec.measures(users)]
    except InputError as error:  # its rows may have been dropped
        raise NothingToDraw(str(error)) from None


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
    if measure.of_the_support:
        return replace(measure, quantity=notation.phrase(measure.quantity))
    if notation.math:
        label = measure.stated_label and marked(measure.stated_label)
        return replace(measure, quantity=marked(measure.quantity), stated_label=label)
    return measure


def _ranges_of_the_paper(summary: Summary, spec: FigureSpec) -> "Ranges":
    is_as_in_the_paper = spec.has_only_ratios and spec.over == paper.REFERENCE
    return paper.stated_speedups(summary.rows) if is_as_in_the_paper else {}


def _methods_shown(summaries: list[Summary], overlay: Overlay, ranges: "Ranges") -> set[str]:
    shown = {*ranges, *(mark.method for mark in overlay.marks)}
    return shown.union(*(summary.cases["method"] for summary in summaries))


def _naming_the_reference(
    spec: FigureSpec, summaries: list[Summary], looks: Looks
) -> tuple[FigureSpec, list[Summary]]:
    """The axis and the headings of a ratio say whose it is."""
    if not spec.over or spec.over not in looks:
        return spec, summaries
    label = looks[spec.over].label
    if spec.has_only_ratios:
        spec = replace(spec, ylabel=spec.ylabel or f"{label}'s speed-up")
    named = []
    for summary in summaries:
        if summary.measure.over_a_reference:
            measure = replace(summary.measure, sides=f"a method's time over {label}'s")
            summary = replace(summary, measure=measure)
        named.append(summary)
    return spec, named


def _comparisons_of(summaries: list[Summary], ours: str | None, looks: Looks) -> list[Summary]:
    """The method `ours` against its rivals, in each summary that has trials of both."""
    if ours is None or ours not in looks:
        return []
    comparisons = [compare(summary, ours, looks[ours].label) for summary in summaries]
    return [comparison for comparison in comparisons if comparison]


def _texts_among_settings(summaries: list[Summary]) -> list[str]:
    """The values that are text, among those that tell the figure's points apart."""
    values = set()
    for summary in summaries:
        for place in summary.layout.places.values():
            values.add(place.x)
            values.update(value for _, value in place.panel + place.variant)
    return sorted(value for value in values if isinstance(value, str))
