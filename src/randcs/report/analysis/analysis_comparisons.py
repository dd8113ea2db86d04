"""One method against each rival, on the same trials: what the key `compare` asks for."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from randcs.core.words import three_digits
from randcs.report.analysis import averages
from randcs.report.analysis.averages import PairedTest
from randcs.report.analysis.comparisons import Column, Line, lines_of
from randcs.report.analysis.layout import Place
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.paired import holm
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.spec import MEASURED_AXES
from randcs.report.analysis.statistics import Estimate


@dataclass(frozen=True, kw_only=True)
class Comparison(Point):
    """Ours less a rival, in the rival's place. `failed` and `unconverged` count both sides.

    Attributes:
        p_holm: `p` after Holm's correction over the table.
    """

    test: PairedTest
    p: float
    p_holm: float = math.nan

    def more_fields(self) -> dict[str, Any]:
        """Its p-values, and for a difference of logarithms the ratio that it stands for."""
        fields = {"p": self.p, "p_holm": self.p_holm}
        if self.test.logarithmic:
            fields["ratio"] = math.exp(self.value)
        return fields


def compare(summary: Summary, ours: str, label: str) -> Summary | None:
    """The differences of the method `ours`, which readers know by `label`, from each other.

    Returns:
        Them as a summary, or None if the summary has no trial of both it and a rival.
    """
    test = summary.measure.kind.test
    if test is None:
        return None
    found = []
    for line in lines_of(summary):
        our_columns = [column for column in line.points if column.method == ours]
        rivals = [column for column in line.points if column.method != ours]
        for our_column in our_columns:
            for rival in rivals:
                place = _place(line, our_column, rival, summary.layout.x)
                pair = (line.points[our_column], line.points[rival])
                found.append(_comparison(*pair, place, summary.measure, test))
    found = [comparison for comparison in found if comparison.trials]
    if not found:
        return None
    corrected = holm(np.array([comparison.p for comparison in found]))
    points: list[Point] = []
    for comparison, p_holm in zip(found, corrected, strict=True):
        points.append(replace(comparison, p_holm=float(p_holm)))
    points.sort(key=lambda point: point.place.method)
    return replace(summary, measure=_as_difference(summary.measure, test, label), points=points)


def _place(line: Line, ours: Column, rival: Column, x: str) -> Place:
    """Where we have several columns, each is named beside the rival's own settings."""
    our_settings = tuple((f"{ours.method}.{name}", value) for name, value in ours.own)
    position = line.points[rival].place.x if x in MEASURED_AXES else line.place.x
    own = rival.own + our_settings
    return line.place._replace(method=rival.method, own=own, x=position, along=())


def _comparison(
    ours: Point, theirs: Point, place: Place, measure: Measure, test: PairedTest
) -> Comparison:
    difference = test.run(*ours.paired_with(theirs))
    estimate = measure.with_infinity(Estimate(difference.value, difference.low, difference.high))
    return Comparison(
        place=place,
        value=estimate.value,
        low=estimate.low,
        high=estimate.high,
        trials=difference.trials,
        failed=ours.failed + theirs.failed,
        unconverged=ours.unconverged + theirs.unconverged,
        measurements=theirs.measurements,
        at_floor=ours.at_floor or theirs.at_floor,
        chosen=theirs.chosen,
        test=test,
        p=difference.p,
    )


def _as_difference(measure: Measure, test: PairedTest, label: str) -> Measure:
    measure = replace(measure, kind=averages.difference_by(test), stated_label=None, best=None)
    if test.logarithmic:
        return replace(measure, sides=f"{label} / rival", show=_as_ratio)
    return replace(measure, sides=f"{label} − rival")


def _as_ratio(log_ratio: float) -> str:
    return three_digits(math.exp(log_ratio))
