"""Methods against each other on the same trials: the best of a line, and `compare`."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from randcs.core.words import three_digits
from randcs.report.analysis import averages
from randcs.report.analysis.averages import PairedTest
from randcs.report.analysis.layout import Place
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.paired import LEVEL, holm
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.setups import Labels, reading_order
from randcs.report.analysis.spec import MEASURED_AXES
from randcs.report.analysis.statistics import Estimate
from randcs.trial.methods.needs import is_an_oracle


class Column(NamedTuple):
    """A method, with those of its own settings that tell it from its other columns."""

    method: str
    own: Labels


@dataclass(frozen=True)
class Line:
    """The points of one problem.

    Attributes:
        settings: what tells it from the other lines.
        place: that of a point which has all those settings.
    """

    settings: Labels
    place: Place
    points: dict[Column, Point]

    def take_in(self, points: dict[Column, Point]) -> list[Column]:
        """Add those of the `points` whose columns it lacks, and return those columns."""
        lacking = {column: point for column, point in points.items() if column not in self.points}
        self.points.update(lacking)
        return list(lacking)


def lines_of(summary: Summary) -> list[Line]:
    """The summary's points in lines, in order.

    A method may lack a setting that its rivals have, such as a parameter that only they take. Its
    point is then a *guest* in each of their lines that it fits, and needs no line of its own.
    """
    by_settings: dict[Labels, dict[Column, Point]] = defaultdict(dict)
    for point in summary.points:
        settings, column = _split(point.place, summary.layout.x)
        by_settings[settings][column] = point
    fullest_first = sorted(by_settings, key=len, reverse=True)
    sets_of_names = dict.fromkeys(frozenset(dict(settings)) for settings in fullest_first)

    lines = []
    guests: set[tuple[Labels, Column]] = set()
    for settings in fullest_first:
        own = by_settings[settings]
        if all((settings, column) in guests for column in own):
            continue
        line = Line(settings, next(iter(own.values())).place, dict(own))
        for names in sets_of_names:
            fewer = tuple((name, value) for name, value in settings if name in names)
            guests.update((fewer, column) for column in line.take_in(by_settings.get(fewer, {})))
        lines.append(line)
    return sorted(lines, key=lambda line: reading_order(line.settings))


def oracles_of(summary: Summary, stated: Mapping[str, str]) -> set[str]:
    """The summary's methods that use the truth: by what is `stated`, or else by their needs."""
    told = summary.methods_whose_entry(lambda entry: is_an_oracle(entry.needs))
    return {
        m for m in summary.methods if stated.get(m) == "true" or (m in told and not stated.get(m))
    }


def best_of(line: Line, measure: Measure, oracles: set[str]) -> set[Column]:
    """The best of a line, and all that a paired test cannot tell from it.

    The best was picked from among the others, so the tests get Holm's correction over the line.
    The result is empty where there is no contest: one method, values that all print alike,
    copies of one trial, or a share that is highest in spite of failed trials.
    """
    test = measure.kind.test
    if measure.best is None or test is None:
        return set()
    entrants = {}
    for column, point in line.points.items():
        if column.method not in oracles and not math.isnan(point.standing):
            entrants[column] = point
    if len({_as_ranked(point, measure) for point in entrants.values()}) < 2:
        return set()
    running = {column: point for column, point in entrants.items() if _may_win(point, measure)}
    if not running or any(point.has_copies for point in running.values()):
        return set()

    top = measure.best(running.values(), key=lambda point: point.standing)
    is_a_share = measure.scale == "share" and measure.best is max
    if is_a_share and any(point.standing > top.standing for point in entrants.values()):
        return set()
    # Of equals, the one with the most trials can be told from the most others.
    equals = [c for c, point in running.items() if point.standing == top.standing]
    winner = max(equals, key=lambda column: running[column].trials)
    best = running.pop(winner)
    differences = [best.against(point, test) for point in running.values()]
    corrected = holm(np.array([difference.p for difference in differences]))
    tied = {winner}
    for column, difference, p in zip(running, differences, corrected, strict=True):
        favours_the_best = difference.value > 0 if measure.best is max else difference.value < 0
        looks_the_same = _as_ranked(running[column], measure) == _as_ranked(best, measure)
        if looks_the_same or p >= LEVEL or not favours_the_best:
            tied.add(column)
    return tied


def too_few_to_tell(line: Line, best: set[Column]) -> int:
    """The trials behind a line whose `best` had to tie, however far apart they were. Else 0."""
    if len(best) < 2:
        return 0
    trials = min(line.points[column].paired_trials for column in best)
    # A test can find no more than that all the trials lean one way.
    least_p = 2.0 ** (1 - trials)
    return trials if (len(best) - 1) * least_p >= LEVEL else 0


def _split(place: Place, x: str) -> tuple[Labels, Column]:
    """A method's own settings go to its column, so that a line compares methods."""
    settings = place.panel + place.problem
    if x in MEASURED_AXES:
        return settings, Column(place.method, place.own + place.along)
    if place.x is not None:
        settings += ((x, place.x),)
    return settings, Column(place.method, place.own)


def _as_ranked(point: Point, measure: Measure) -> str:
    """Values that print alike tie, and so do errors that are mere rounding."""
    return "floor" if point.at_floor else measure.show(point.standing)


def _may_win(point: Point, measure: Measure) -> bool:
    """Neither failing nor stopping early is a way to win. Even x = 0 may beat real answers."""
    gained_by_stopping = point.unconverged and measure.is_cost
    return not point.failed and not gained_by_stopping


# --- One method against each rival, on the same trials: what the key `compare` asks for.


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
    difference = ours.against(theirs, test)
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
        has_copies=ours.has_copies or theirs.has_copies,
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
