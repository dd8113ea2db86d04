"""One figure with a `precision`, and the trials that it asks of each case.

The figure is laid out once, from the cases and not from their rows, so that a point is known
before it has a trial. All the cases of one point get the same trials: those are the candidates of
a tuned setting, or twins that differ only in how they are timed.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.report.analysis.averages import is_mean
from randcs.report.analysis.contours import (
    Beyond,
    HalfPoint,
    as_successes,
    half_length_on_grid,
    half_point,
)
from randcs.report.analysis.counted import as_meant, rows_that_count
from randcs.report.analysis.layout import Place, lay_out
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import NothingToDraw, Summary
from randcs.report.analysis.rows import matching, of_methods
from randcs.report.analysis.setups import setups_of
from randcs.report.analysis.spec import FigureSpec
from randcs.report.analysis.statistics import LEAST_TRIALS, Estimate, Z
from randcs.report.analysis.summarise import summarise
from randcs.report.figure import chart_of, own_measures
from randcs.report.plots.maths import as_plain
from randcs.report.text.trial_counts import shortfall_note
from randcs.store.records import Record
from randcs.trial.methods.case import Case

Counts = dict[str, int]  # a number of trials, by the key of a case


class Aim:
    """The trials that one figure asks for.

    Args:
        name, spec: the figure's name and its keys.
        cases: those of its study.
        most: the trials that each may have.
        records: those of the folder, for the study's own measures.
        may_skip: whether a point far from a 50% point may be left without any trial.

    Attributes:
        counts: what it asks for so far, of each case that it shows.
    """

    def __init__(
        self,
        name: str,
        spec: FigureSpec,
        cases: Sequence[Case],
        most: Mapping[str, int],
        records: Sequence[Record],
        *,
        may_skip: bool,
    ) -> None:
        assert spec.precision is not None
        self._name = name
        # `omit` goes by the cells that have rows, so it is applied only once, to all the cases.
        self._spec = replace(spec, omit=(), with_bars=not spec.kind.is_diagram)
        self._precision = spec.precision
        self._most = most
        self._records = records
        self._cases_at = _cases_by_place(cases, spec, records)
        self._place_of = {key: place for place, keys in self._cases_at.items() for key in keys}
        self._strips = _strips_of(list(self._cases_at)) if spec.kind.is_diagram else []
        self._settled: set[tuple[int, ...]] = set()  # a strip's number, and then its counts

        self.counts: Counts = dict.fromkeys(self._place_of, 0)
        for place in self._cases_at:
            if not spec.kind.is_diagram:
                self._ask(place, FIRST_TRIALS)
            elif not may_skip:
                self._ask(place, 1)
        if may_skip:
            self._ask_along_strips([], incomplete=set())

    def look_at(self, rows: pd.DataFrame) -> None:
        """Raise `counts` where the bars are too long. The `rows` are those that it asked for."""
        if rows.empty:
            return
        try:
            measures = self._spec.measures(own_measures(rows, self._records, self._spec.source))
            summaries = summarise(
                rows_that_count(rows, self._spec, measures, self._records), self._spec
            )
        except NothingToDraw:
            return
        # Only a method that was given up lacks a row, and it would get no more.
        stored = rows["case"].value_counts().to_dict()
        lacking = [key for key, count in self.counts.items() if stored.get(key, 0) < count]
        incomplete = {self._place_of[key] for key in lacking}
        if self._spec.kind.is_diagram:
            self._ask_along_strips(summaries, incomplete)
        else:
            self._ask_at_points(summaries, incomplete)

    def shortfall(self, rows: pd.DataFrame) -> str:
        """A line that names the points which these rows leave short, if there are any."""
        if rows.empty:
            return ""
        try:
            note = as_plain(shortfall_note(chart_of(rows, self._spec, self._records)))
        except NothingToDraw:
            return ""
        if not note:
            return ""
        advice = "The same command with more trials goes on from here."
        if self._spec.kind.is_diagram:
            advice = "It may take more trials, or a finer or wider grid of s."
        return f"Figure {self._name} has precision={self._precision:g}. {note} {advice}"

    def _ask_at_points(self, summaries: list[Summary], incomplete: set[Place]) -> None:
        counts = {place: self._count_at(place) for place in self._cases_at}
        for summary in summaries:
            for point in summary.points:
                place = self._place_of[min(point.cases)]
                if place in incomplete:
                    continue
                bar = Estimate(point.value, point.low, point.high)
                wanted = trials_for_a_point(
                    summary.measure, point.sample.values, bar, counts[place], self._precision
                )
                self._ask(place, wanted)

    def _ask_along_strips(self, summaries: list[Summary], incomplete: set[Place]) -> None:
        values_at = {}
        for summary in summaries:
            for point in summary.points:
                values_at[self._place_of[min(point.cases)]] = as_successes(
                    point.sample.values, summary.measure
                )
        for number, strip in enumerate(self._strips):
            counts = np.array([self._count_at(place) for place in strip])
            state = (number, *counts)
            if state in self._settled or not incomplete.isdisjoint(strip):
                continue
            grid = np.array([place.s_over_k for place in strip])
            samples = [values_at.get(place, np.empty(0)) for place in strip]
            most = np.array([self._most_at(place) for place in strip])
            wanted = trials_for_a_strip(grid, samples, counts, most, self._precision)
            if (wanted == counts).all():
                self._settled.add(state)  # a fit takes milliseconds, and there are many rounds
            for place, count in zip(strip, wanted.tolist(), strict=True):
                self._ask(place, count)

    def _count_at(self, place: Place) -> int:
        return max(self.counts[key] for key in self._cases_at[place])

    def _most_at(self, place: Place) -> int:
        return max(self._most[key] for key in self._cases_at[place])

    def _ask(self, place: Place, count: int) -> None:
        if self._spec.tune and count == 1:
            count = 2  # tuning needs an even trial and an odd one
        for key in self._cases_at[place]:
            self.counts[key] = max(self.counts[key], min(count, self._most[key]))


def _cases_by_place(
    cases: Sequence[Case], spec: FigureSpec, records: Sequence[Record]
) -> dict[Place, list[str]]:
    """The keys of the cases at each point of the figure."""
    lines = pd.DataFrame([case.columns for case in cases]).assign(cpu=None)
    measures = spec.measures(own_measures(lines, records, spec.source))
    lines = as_meant(lines, spec, measures, records)
    try:
        lines = of_methods(matching(lines, spec.where, or_lacking=True), spec)
    except InputError:  # `where` has a setting of a method that this command does not run
        return {}
    if lines.empty:
        return {}
    setups, setup_of_line = setups_of(lines)
    untuned = [setup.without({setup.find(name) or "" for name in spec.tune}) for setup in setups]
    places = lay_out(untuned, spec).places
    cases_at = defaultdict(list)
    for key, index in zip(lines["case"], setup_of_line, strict=True):
        cases_at[places[untuned[index]]].append(key)
    return dict(cases_at)


def _strips_of(places: list[Place]) -> list[list[Place]]:
    """The places of a phase diagram, for each curve and k/n, from the smallest s/k."""
    strips = defaultdict(list)
    for place in sorted(places, key=lambda place: place.s_over_k):
        strips[place.strip].append(place)
    return list(strips.values())


# --- How many trials a point should have next, from the values of those that it has.
#
# A rule that stops as soon as a bar is short favours the samples that look calm by luck, and their
# bars miss the truth too often. So no point stops before it has a least number of trials. Those
# numbers are set by simulation, to keep the coverage at 90% or more.

FIRST_TRIALS = LEAST_TRIALS  # of a point on a curve

_LEAST_FOR_A_SPREAD = 32  # values, where a bar's length rests on the sample's own spread
_LEAST_FOR_A_TAIL = 63  # the same, where a long tail may be yet to show
_STEPS_PER_DECADE = 20
_BEYOND_ANY_SWEEP = 1e9  # trials

_LEAST_BESIDE_A_CROSSING = 8  # trials
_GROWTH = 1.5  # of a point's trials along a strip, in one round


def trials_for_a_point(
    measure: Measure, values: Array, bar: Estimate, count: int, precision: float
) -> int:
    """The trials that a point of a curve should have.

    Args:
        measure: what it shows.
        values: those of its trials that have one.
        bar: the estimate from them.
        count: the trials that it has, with a value or without.
        precision: the half-length that its bar should not exceed.

    Returns:
        `count`, if it needs no more.
    """
    if not len(values) or not math.isfinite(bar.value):
        return count  # no number of trials gives it a bar
    half_length = (bar.high - bar.low) / 2  # NaN on few values, or on values that all agree
    least = _least_values(measure, precision, is_close_call=half_length > precision / 2)
    if len(values) < least:
        return _step_from(max(least, count + 1) * count / len(values))
    if half_length > precision:
        # A bar shrinks with the root of the trials. That is rough, so go at most twice as far.
        too_long_by = min(half_length / precision, math.sqrt(2))
        return _step_from(max(count * too_long_by**2, count + 1))
    return count


def _least_values(measure: Measure, precision: float, *, is_close_call: bool) -> float:
    """How many values a point must have before its bar is believed."""
    # Wilson's bar is just short enough on so many trials that all succeed.
    for_a_rate = min(Z**2 / (2 * precision) - Z**2, _BEYOND_ANY_SWEEP)
    if not measure.kind.needs_spread:
        return for_a_rate
    if is_mean(measure.kind) and measure.scale == "share":
        # A failure that so many trials are likely to miss moves the mean by under the precision.
        return max(_LEAST_FOR_A_SPREAD, for_a_rate)
    if is_mean(measure.kind) and is_close_call:
        return _LEAST_FOR_A_TAIL
    return _LEAST_FOR_A_SPREAD


def _step_from(count: float) -> int:
    """Round up to one of a few counts, since points of one count share the bootstrap's weights."""
    exponent = math.floor(_STEPS_PER_DECADE * math.log10(count))
    while round(10 ** (exponent / _STEPS_PER_DECADE)) < count:
        exponent += 1
    return round(math.pow(10, exponent / _STEPS_PER_DECADE))


def trials_for_a_strip(
    grid: Array, samples: Sequence[Array], counts: Array, most: Array, precision: float
) -> Array:
    """The trials that each point should have, along a strip whose 50% point is wanted.

    The crossing is first found by bisection, with one trial a point. Then the two points beside it
    get more. The others within a step of its interval get half as many for each step further away.

    Args:
        grid: the points' s/k, from the smallest.
        samples: the values at each, which may be none.
        counts: the trials that each has.
        most: the trials that each may have.
        precision: the half-length that the bar of the 50% point should not exceed.

    Returns:
        `counts`, if the strip needs no more, or can use no more.
    """
    found = half_point(grid, samples)
    below, above = _run_on_each_side(found, grid, counts)
    if above - below > 1:
        wanted = counts.copy()
        wanted[(below + above) // 2] += 1
        return wanted

    places = np.arange(len(grid))
    shares = 0.5 ** np.maximum(below - places, places - above)
    if half_length_on_grid(found, grid) <= precision:
        least = (np.minimum(_LEAST_BESIDE_A_CROSSING, most) * shares).astype(int)
        return np.asarray(np.clip(least, counts, most))

    may_grow = (_within_a_step(found, grid) | (shares == 1)) & (counts < most)
    if not may_grow.any():
        return counts
    # The point that lags furthest behind its share grows, and the others keep pace.
    grown = np.floor(_GROWTH * counts) + 1
    level = (grown[may_grow] / shares[may_grow]).min()
    wanted = np.clip(level * shares, counts, most).astype(int)
    return np.where(may_grow, wanted, counts)


def _run_on_each_side(found: HalfPoint, grid: Array, counts: Array) -> tuple[int, int]:
    """The nearest points with trials, below the crossing and above. Either may be off the grid."""
    crossing = found.value
    if found.beyond:
        crossing = math.inf if found.beyond is Beyond.ABOVE else -math.inf
    below = np.flatnonzero((counts > 0) & (grid <= crossing))
    above = np.flatnonzero((counts > 0) & (grid > crossing))
    return int(below.max(initial=-1)), int(above.min(initial=len(grid)))


def _within_a_step(found: HalfPoint, grid: Array) -> Array:
    """Which points lie inside the interval, or are the next outside it."""
    next_point = np.append(grid[1:], math.inf)
    previous_point = np.append(-math.inf, grid[:-1])
    return np.asarray((next_point > found.low) & (previous_point < found.high))
