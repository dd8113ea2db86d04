"""Points that can be compared: a line holds those of one problem, with a column for each method."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from randcs.report.analysis.analysis_labels import Labels, reading_order
from randcs.report.analysis.layout import Place
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.paired import LEVEL, holm
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.spec import MEASURED_AXES

_NEEDS_OF_AN_ORACLE = {"support", "truth"}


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


def lines_of(summary: Summary) -> list[Line]:
    """The summary's points in lines, in order. One that lacks a setting is in each line it fits."""
    by_settings: dict[Labels, dict[Column, Point]] = defaultdict(dict)
    for point in summary.points:
        settings, column = _split(point.place, summary.layout.x)
        by_settings[settings][column] = point
    fullest_first = sorted(by_settings, key=len, reverse=True)
    sets_of_names = dict.fromkeys(frozenset(dict(settings)) for settings in fullest_first)

    lines = []
    housed: dict[Labels, set[Column]] = defaultdict(set)  # in a line with more settings
    for settings in fullest_first:
        points = dict(by_settings[settings])
        if points.keys() <= housed[settings]:
            continue
        place = next(iter(points.values())).place
        for names in sets_of_names:
            fewer = tuple((name, value) for name, value in settings if name in names)
            for column, point in by_settings.get(fewer, {}).items():
                if column not in points:
                    points[column] = point
                    housed[fewer].add(column)
        lines.append(Line(settings, place, points))
    return sorted(lines, key=lambda line: reading_order(line.settings))


def oracles_of(summary: Summary) -> set[str]:
    """The summary's methods that are told the true support, or z itself."""
    return summary.methods_whose_entry(_is_told_the_truth)


def best_of(line: Line, measure: Measure, oracles: set[str]) -> set[Column]:
    """The best of a line, and all that a paired test cannot tell from it.

    The best was picked from among the others, so the tests get Holm's correction over the line.
    The result is empty where there is no contest: one method, or values that all print alike.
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
    if not running:
        return set()

    winner = measure.best(running, key=lambda column: running[column].standing)
    best = running.pop(winner)
    differences = [test.run(*best.paired_with(point)) for point in running.values()]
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


def _is_told_the_truth(entry: dict[str, Any]) -> bool:
    return not _NEEDS_OF_AN_ORACLE.isdisjoint(entry["_needs_"])


def _as_ranked(point: Point, measure: Measure) -> str:
    """Values that print alike tie, and so do errors that are mere rounding."""
    return "floor" if point.at_floor else measure.show(point.standing)


def _may_win(point: Point, measure: Measure) -> bool:
    """Neither failing nor stopping early is a way to win."""
    gained_by_failing = point.failed and not measure.punishes_failures
    gained_by_stopping = point.unconverged and measure.is_cost
    return not gained_by_failing and not gained_by_stopping
