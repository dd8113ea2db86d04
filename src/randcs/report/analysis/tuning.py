"""Showing each method at the best of its swept values, fairly.

Taking the value with the best mean would score a choice on the very trials that made it, and a
method with many values would gain from noise alone. So the trials are split by their parity: the
value for the even ones is chosen on the odd ones, and the reverse. Every trial still counts once.

`tune_by: trial` takes the best value on each trial instead, as many papers do. No user of the
method could, since it takes the truth.

A contest is the rows that differ in nothing but the tuned settings and the trial. Tuning keeps
one candidate's row for each of its trials, and the rest of the report needs to know no more.

Each half chooses the other's value, so the two are correlated. Among equally good values that
makes the variance of their mean up to 1.37 times as large. So unless one value clearly wins, a
point's bar is `WIDENING` times as long, and its tests allow as much.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.rows import fairly_timed, measure_errors
from randcs.report.analysis.setups import (
    TIMING,
    Labels,
    Setup,
    check_known,
    reading_order,
    setups_of,
)
from randcs.report.analysis.spec import FigureSpec

WIDENING = 1.2
_CLEAR_LEAD = 4  # standard errors of the paired difference
# An edge is reported if this share of a point's trials chose it. Either half is always so many.
_MANY = 1 / 3

_Key = tuple[str, frozenset[Any]]  # of a contest: its method, and all its other settings


class Edge(NamedTuple):
    """A chosen value that is the "lowest" or the "highest" of its sweep."""

    method: str
    name: str
    value: float
    side: str


@dataclass(frozen=True)
class Tuning:
    """What was tuned. All is empty if nothing was.

    Attributes:
        by: the measure that decided, in words.
        is_timed: whether that is a time, so that each way of timing has a contest of its own.
        names: by method, its settings that were tuned.
        winners: by contest, the candidate for each trial.
        candidates: by case, its values of the tuned settings.
        close_calls: the cases of the contests that no value clearly won.
        edges: at how many points each edge of a sweep was chosen.
        left_out: each method and candidate that did not take part somewhere, with the reason.
    """

    by: str = ""
    is_timed: bool = False
    names: dict[str, list[str]] = field(default_factory=dict)
    winners: dict[_Key, dict[int, Labels]] = field(default_factory=dict)
    candidates: dict[str, Labels] = field(default_factory=dict)
    close_calls: set[str] = field(default_factory=set)
    edges: Counter[Edge] = field(default_factory=Counter)
    left_out: dict[tuple[str, Labels], str] = field(default_factory=dict)

    def without_tuned(self, setup: Setup) -> Setup:
        """The setup without the tuned settings, so that its method's candidates share a curve."""
        hidden = set(self.names.get(setup.method, ()))
        for method, names in self.names.items():  # as a speed-up spells those of its reference
            hidden |= {f"{method}.{name.removeprefix(f'{method}.')}" for name in names}
        return setup.without(hidden) if hidden else setup

    def entrants(self, rows: pd.DataFrame) -> dict[_Key, dict[Labels, list[int]]]:
        """By contest and candidate, the positions of the rows of the methods that are tuned."""
        setups, setup_of_row = setups_of(rows)
        rows_of_setup: Any = rows.groupby(setup_of_row).indices
        contests: dict[_Key, dict[Labels, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, setup in enumerate(setups):
            if setup.method in self.names:
                candidate = tuple(
                    (name, setup.values.get(name)) for name in self.names[setup.method]
                )
                rest = self.without_tuned(setup).without(() if self.is_timed else TIMING)
                key = (setup.method, frozenset(rest.values.items()))
                contests[key][candidate].extend(rows_of_setup[index])
        return contests

    def chosen_rows(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows, without those of the values that were not chosen for their trials."""
        if not self.names:
            return rows
        keep = ~rows["method"].isin(list(self.names)).to_numpy()
        trials = rows["trial"].to_numpy()
        for key, entrants in self.entrants(rows).items():
            winners = self.winners.get(key, {})
            for candidate, members in entrants.items():
                keep[members] = [winners.get(trial) == candidate for trial in trials[members]]
        return rows[keep]

    def chosen_in(self, cases: Iterable[str]) -> Labels:
        """Each tuned setting with the distinct values that these cases have, in their order."""
        if not self.candidates:
            return ()
        chosen: dict[str, dict[Any, None]] = defaultdict(dict)
        for case in cases:
            for name, value in self.candidates.get(case, ()):
                chosen[name][value] = None
        return tuple((name, tuple(values)) for name, values in chosen.items())


def tune(rows: pd.DataFrame, measure: Measure, spec: FigureSpec) -> Tuning:
    """Choose among the values of the settings in `spec.tune`, by this measure.

    Raises:
        InputError: if the measure has no better direction, no method has such a setting, or a
            point has too few trials to split.
    """
    if not spec.tune or rows.empty:
        return Tuning()
    check_tunable(measure)
    if measure.timed:
        rows = fairly_timed(rows)
    values = measure.of(rows)
    setups, _ = setups_of(rows)
    check_known(spec.tune, setups)
    scored = set(rows["method"][~np.isnan(values)])
    names = _swept([setup for setup in setups if setup.method in scored], spec.tune)
    tuning = Tuning(measure.in_a_sentence, measure.timed, names)

    has_failed = (rows["status"] != "ok") | measure_errors(rows, measure.column).notna()
    losses = -values if measure.best is max else values
    results = list(zip(rows["trial"], map(_Result, losses, has_failed), strict=True))
    cases = rows["case"].to_numpy()
    for key, entrants in tuning.entrants(rows).items():
        method = key[0]
        by_trial = {own: dict(results[place] for place in entrants[own]) for own in entrants}
        contest = _Contest(method, by_trial)
        choices = contest.choose(spec.tune_by, measure.kind.average)
        tuning.winners[key] = {t: choice.candidate for choice in choices for t in choice.trials}
        tuning.edges.update(contest.edges(choices))
        tuning.left_out.update({(method, own): why for own, why in contest.left_out.items()})
        for candidate, members in entrants.items():
            tuning.candidates.update(dict.fromkeys(cases[members], candidate))
            if spec.tune_by == "halves" and not contest.has_a_clear_winner:
                tuning.close_calls.update(cases[members])
    return tuning


def check_tunable(measure: Measure, at: str = "") -> None:
    """Refuse to tune by a measure that has no better direction. `at` is where the key stands."""
    if measure.best is None:
        raise InputError(
            f"{at}tune needs a y that is better when higher or lower, which {measure.name} is not; "
            "a measure of your own says which with _best_: max or min"
        )


def _swept(setups: list[Setup], wanted: tuple[str, ...]) -> dict[str, list[str]]:
    """By method, those of the wanted settings that are its own and have several values."""
    values = defaultdict(set)
    for setup in setups:
        for name in wanted:
            key = setup.find(name)
            if key is None:
                continue
            if not setup.is_given_to_method(key):
                raise InputError(f"tune={name} is the problem's setting; name one of a method's")
            values[setup.method, key].add(setup.values[key])
    names = defaultdict(list)
    for (method, key), seen in values.items():
        if len(seen) > 1:
            names[method].append(key)
    return dict(names)


class _Result(NamedTuple):
    """Of one candidate on one trial. The `loss` is NaN if it has none."""

    loss: float
    has_failed: bool


class _Choice(NamedTuple):
    """A candidate for some trials. It is `strict` if it did better than every other."""

    trials: list[int]
    candidate: Labels
    strict: bool


class _Contest:
    """One point's candidates, with the `results` of each by trial.

    They are compared on the trials that all have. So one that has far fewer is left out, and so is
    one that failed in all of its own, which a run soon gives up.
    """

    def __init__(self, method: str, results: dict[Labels, dict[int, _Result]]) -> None:
        self._method = method
        self._results = results
        self._trials = sorted(set().union(*results.values()))
        self.left_out = _unfit(results)
        self._candidates = sorted(results.keys() - self.left_out.keys(), key=reading_order)
        self._shared = sorted(
            set(self._trials).intersection(*(results[own] for own in self._candidates))
        )

    def choose(self, tune_by: str, average: str) -> list[_Choice]:
        """Choices that together cover the trials."""
        if len(self._candidates) == 1:
            return [_Choice(self._trials, self._candidates[0], strict=False)]
        if tune_by == "trial":
            return [self._best([trial], [trial], average) for trial in self._trials]
        choices = []
        for parity in (0, 1):
            others = [trial for trial in self._shared if trial % 2 != parity]
            if not others:
                raise InputError(
                    f"tune needs an even and an odd trial of each value of {self._method}; "
                    "run trials=2 or more"
                )
            own = [trial for trial in self._trials if trial % 2 == parity]
            choices.append(self._best(own, others, average))
        return choices

    @cached_property
    def has_a_clear_winner(self) -> bool:
        """Whether the best leads each other by far, unless that has the very same losses."""
        losses = self._losses(self._shared)
        losses = losses[:, ~np.isnan(losses).any(axis=0)]
        if len(losses) == 1 or losses.shape[1] < 2:
            return len(losses) == 1
        leads = losses - losses[np.argmin(losses.mean(axis=1))]
        errors = leads.std(axis=1, ddof=1) / np.sqrt(leads.shape[1])
        return bool(np.all(leads.mean(axis=1) >= _CLEAR_LEAD * errors))

    def edges(self, choices: list[_Choice]) -> list[Edge]:
        """The ends of the sweep that won outright for many trials: better may lie beyond."""
        wins: Counter[Edge] = Counter()
        for choice in choices:
            if not choice.strict:
                continue
            for name, value in choice.candidate:
                side = self._side(name, value)
                if side:
                    wins[Edge(self._method, name, value, side)] += len(choice.trials)
        return [edge for edge, count in wins.items() if count >= _MANY * len(self._trials)]

    def _losses(self, trials: list[int]) -> Array:
        """A line for each candidate, and a column for each trial."""
        absent = _Result(np.nan, has_failed=False)
        results = [self._results[candidate] for candidate in self._candidates]
        return np.array([[own.get(trial, absent).loss for trial in trials] for own in results])

    def _best(self, trials: list[int], judged_on: list[int], average: str) -> _Choice:
        """The least average loss, among those that lack a loss least often.

        Among equals it is the middle one: on a plateau that is the furthest from trouble.
        """
        losses = self._losses(judged_on)
        gaps = np.isnan(losses).sum(axis=1)
        tied = np.flatnonzero(gaps == gaps.min())
        losses = losses[tied][:, ~np.isnan(losses[tied]).any(axis=0)]
        if losses.size:
            # A huge loss that all share would swallow the others in a sum.
            regrets = losses - losses.min(axis=0)
            centres = np.median(losses, axis=1) if average == "median" else regrets.mean(axis=1)
            tied = tied[centres == centres.min()]
        return _Choice(trials, self._candidates[tied[len(tied) // 2]], strict=len(tied) == 1)

    def _side(self, name: str, value: Any) -> str | None:
        swept = {dict(candidate)[name] for candidate in self._results}
        numbers = [other for other in swept if isinstance(other, int | float)]
        if len(numbers) < 2:
            return None
        if value == max(numbers):
            return "highest"
        if value == min(numbers) and value != 0:  # few settings go on below 0
            return "lowest"
        return None


def _unfit(results: dict[Labels, dict[int, _Result]]) -> dict[Labels, str]:
    """The candidates to leave out, each with the reason. Some always stay."""
    unfit = {
        candidate: "failed in every trial"
        for candidate, own in results.items()
        if all(result.has_failed for result in own.values())
    }
    if len(unfit) == len(results):
        unfit = {}
    counts = {candidate: len(own) for candidate, own in results.items() if candidate not in unfit}
    most = max(counts.values())
    return unfit | {own: "has too few trials" for own, count in counts.items() if 2 * count < most}
