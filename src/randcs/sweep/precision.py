"""One figure with a `precision`, and the trials that it asks of each case.

The figure is laid out once, from the cases and not from their rows, so that a point is known
before it has a trial. All the cases of one point get the same trials: those are the candidates of
a tuned setting, or twins that differ only in how they are timed.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.report.analysis.layout import Place, lay_out
from randcs.report.analysis.measures import measures_of
from randcs.report.analysis.points import NothingToDraw, Summary
from randcs.report.analysis.rows import matching, of_methods
from randcs.report.analysis.setups import setups_of
from randcs.report.analysis.spec import FigureSpec
from randcs.report.analysis.statistics import Estimate
from randcs.report.analysis.summarise import summarise
from randcs.report.chart import chart_of
from randcs.report.figure import own_measures
from randcs.report.plots.maths import as_plain
from randcs.report.text.report_precision_notes import shortfall_note
from randcs.store.records import Record
from randcs.sweep.adaptive_rules import FIRST_TRIALS, trials_for_a_point, trials_for_a_strip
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
        self._spec = replace(spec, omit=(), with_bars=not spec.is_diagram)
        self._precision = spec.precision
        self._most = most
        self._records = records
        self._cases_at = _cases_by_place(cases, spec)
        self._place_of = {key: place for place, keys in self._cases_at.items() for key in keys}
        self._strips = _strips_of(list(self._cases_at)) if spec.is_diagram else []
        self._settled: set[tuple[int, ...]] = set()  # a strip's number, and then its counts

        self.counts: Counts = dict.fromkeys(self._place_of, 0)
        for place in self._cases_at:
            if not spec.is_diagram:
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
            measures = measures_of(self._spec, own_measures(rows, self._records))
            summaries, _ = summarise(rows, self._spec, measures)
        except NothingToDraw:
            return
        # Only a method that was given up lacks a row, and it would get no more.
        stored = rows["case"].value_counts().to_dict()
        lacking = [key for key, count in self.counts.items() if stored.get(key, 0) < count]
        incomplete = {self._place_of[key] for key in lacking}
        if self._spec.is_diagram:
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
        if self._spec.is_diagram:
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
                values_at[self._place_of[min(point.cases)]] = point.sample.values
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


def _cases_by_place(cases: Sequence[Case], spec: FigureSpec) -> dict[Place, list[str]]:
    """The keys of the cases at each point of the figure."""
    lines = pd.DataFrame([case.columns for case in cases]).assign(cpu=None)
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
