"""How a figure with a `precision` got its trials, and which of its points fall short."""

from collections import defaultdict
from itertools import groupby
from typing import TYPE_CHECKING

from randcs.core.words import in_words
from randcs.report.analysis.analysis_precision import falls_short
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.spec import MEASURED_AXES
from randcs.report.plots_look import curve_label

if TYPE_CHECKING:
    from randcs.report.chart import Chart

_LONGEST_LIST = 3  # neighbours; a longer run of them is given by its ends


def precision_note(chart: "Chart") -> str:
    """The caption's sentences on the chart's `precision`, as marked text. Empty without one."""
    if chart.spec.precision is None:
        return ""
    how = "to each point, until its bar"
    if chart.contour:
        how = "near each 50% point, until its 95% interval"
    aim = f"had a half-length of at most {chart.spec.precision:g}"
    return f"Trials were added in rounds {how} {aim}. {shortfall_note(chart)}".rstrip()


def shortfall_note(chart: "Chart") -> str:
    """A sentence that names the points short of the chart's `precision`, if there are any."""
    summaries = [chart.contour] if chart.contour else chart.summaries
    clauses = []
    for summary in summaries:
        for curve, points in _curves_of(summary, chart).items():
            where = _where_short(points, summary, chart)
            if where and len(summaries) > 1:
                clauses.append(f"{summary.measure.in_a_sentence} of {curve} {where}")
            elif where:
                clauses.append(f"{curve} {where}")
    if not clauses:
        return ""
    return f"The trials ended short of that precision for {'; '.join(clauses)}."


def _curves_of(summary: Summary, chart: "Chart") -> dict[str, list[Point]]:
    """The points in order, by the name of their curve and its panel."""
    notation = chart.style.notation.prose
    curves = defaultdict(list)
    for point in summary.points:
        name = curve_label(point.place, chart.looks, notation)
        panel = notation.title(summary.layout, point.place.panel)
        curves[f"{name} with {panel}" if panel else name].append(point)
    return curves


def _where_short(curve: list[Point], summary: Summary, chart: "Chart") -> str:
    """As in "at s = 10 and 30 to 50". Empty if no point of the curve falls short."""
    notation = chart.style.notation.prose
    precision = chart.spec.precision or 0
    short = [point for point in curve if falls_short(point, precision)]
    if not short:
        return ""
    if len(short) == len(curve):
        return "throughout"
    if summary.layout.x in MEASURED_AXES:
        return "at " + in_words(notation.spell(point.place.along, " = ") for point in short)

    def position(point: Point) -> str:
        return f"{point.place.x:.3g}" if chart.contour else notation.value(point.place.x)

    places = []
    for are_short, neighbours in groupby(curve, key=lambda point: falls_short(point, precision)):
        run = [position(point) for point in neighbours]
        if are_short and len(run) > _LONGEST_LIST:
            places.append(f"{run[0]} to {run[-1]}")
        elif are_short:
            places += run
    axis = notation.phrase("k/n") if chart.contour else notation.symbol(summary.layout.x)
    return f"at {axis} = {in_words(places)}"
