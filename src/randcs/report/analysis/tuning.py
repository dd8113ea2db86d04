"""Showing each method at the best of its swept values, fairly.

Taking the value with the best mean would score a choice on the very trials that made it, and a
method with many values would gain from noise alone. So the trials are split by their parity: the
value for the even ones is chosen on the odd ones, and the reverse. Every trial still counts once.

`tune_by: trial` takes the best value on each trial instead, as many papers do. No user of the
method could, since it takes the truth.

A contest is the rows that differ in nothing but the tuned settings and the trial. Tuning keeps
one candidate's row for each of its trials, and the rest of the report needs to know no more.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.rows import fairly_timed
from randcs.report.analysis.setups import (
    TIMING,
    Labels,
    Setup,
    check_known,
    reading_order,
    setups_of,
)
from randcs.report.analysis.spec import FigureSpec

# An edge is reported if this share of a point's trials chose it. Either half is always so many.
_MANY = 1 / 3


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
        names: by method, its settings that were tuned.
        candidates: by case, its values of them.
        edges: at how many points each edge of a sweep was chosen.
    """

    by: str = ""
    names: dict[str, list[str]] = field(default_factory=dict)
    candidates: dict[str, Labels] = field(default_factory=dict)
    edges: Counter[Edge] = field(default_factory=Counter)

    def without_tuned(self, setup: Setup) -> Setup:
        """The setup without the tuned settings, so that its method's candidates share a curve."""
        hidden = set(self.names.get(setup.method, ()))
        for method, names in self.names.items():  # as a speed-up spells those of its reference
            hidden |= {f"{method}.{name.removeprefix(f'{method}.')}" for name in names}
        return setup.without(hidden) if hidden else setup

    def chosen_in(self, cases: Iterable[str]) -> Labels:
        """Each tuned setting with the distinct values that these cases have, in their order."""
        if not self.candidates:
            return ()
        chosen: dict[str, dict[Any, None]] = defaultdict(dict)
        for case in cases:
            for name, value in self.candidates.get(case, ()):
                chosen[name][value] = None
        return tuple((name, tuple(values)) for name, values in chosen.items())


def tune(rows: pd.DataFrame, measure: Measure, spec: FigureSpec) -> tuple[pd.DataFrame, Tuning]:
    """Choose among the values of the settings in `spec.tune`, by this measure.

    Returns:
        The rows without those of the values not chosen, and what was tuned.

    Raises:
        InputError: if the measure has no better direction, no method has such a setting, or a
            point has too few trials to split.
    """
    if not spec.tune or rows.empty:
        return rows, Tuning()
    check_tunable(measure)
    if measure.timed:
        rows = fairly_timed(rows)
    values = measure.of(rows)
    setups, setup_of_row = setups_of(rows)
    check_known(spec.tune, setups)
    scored = set(rows["method"][~np.isnan(values)])
    names = _swept([setup for setup in setups if setup.method in scored], spec.tune)
    tuning = Tuning(measure.in_a_sentence, names)

    losses = -values if measure.best is max else values
    losses = np.where(np.isnan(losses), np.inf, losses)  # to fail is worse than any value
    trials = rows["trial"].to_numpy()
    cases = rows["case"].to_numpy()
    rows_of_setup: Any = rows.groupby(setup_of_row).indices
    keep = ~rows["method"].isin(list(tuning.names)).to_numpy()
    contests: dict[Any, dict[Labels, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, setup in enumerate(setups):
        if setup.method in tuning.names:
            candidate = tuple((name, setup.values.get(name)) for name in tuning.names[setup.method])
            members = rows_of_setup[index]
            tuning.candidates[cases[members[0]]] = candidate
            contests[_contest_of(setup, tuning, measure)][candidate].extend(members)
    for (method, _), entrants in contests.items():
        contest = _Contest(method, entrants, trials, losses)
        choices = contest.choose(spec.tune_by, measure.kind.average)
        keep[contest.rows_of(choices)] = True
        tuning.edges.update(contest.edges(choices))
    return rows[keep], tuning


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


def _contest_of(setup: Setup, tuning: Tuning, measure: Measure) -> tuple[str, frozenset[Any]]:
    rest = tuning.without_tuned(setup)
    if not measure.timed:
        rest = rest.without(TIMING)
    return setup.method, frozenset(rest.values.items())


class _Choice(NamedTuple):
    """A candidate for some trials. It is `strict` if it did better than every other."""

    trials: Array
    candidate: int
    strict: bool


class _Contest:
    """One point's candidates, on the trials that all of them have."""

    def __init__(
        self, method: str, entrants: dict[Labels, list[int]], trials: Array, losses: Array
    ) -> None:
        """`entrants` has each candidate's positions in the columns `trials` and `losses`."""
        self._method = method
        self._candidates = sorted(entrants, key=reading_order)
        self._members = [np.array(entrants[candidate]) for candidate in self._candidates]
        self._trial_of_row = trials
        by_trial = [dict(zip(trials[own], losses[own], strict=True)) for own in self._members]
        shared = sorted(set.intersection(*(set(own) for own in by_trial)))
        self._trials = np.array(shared, int)
        # A line for each candidate, and a column for each trial.
        self._losses = np.array([[own[trial] for trial in shared] for own in by_trial])

    def choose(self, tune_by: str, average: str) -> list[_Choice]:
        """Choices that together cover the trials."""
        if len(self._candidates) == 1:
            return [_Choice(self._trials, 0, strict=False)]
        if tune_by == "trial":
            each = enumerate(self._trials)
            return [self._best(self._losses[:, i], np.array([trial])) for i, trial in each]
        is_even = self._trials % 2 == 0
        if is_even.all() or not is_even.any():
            raise InputError(
                f"tune needs an even and an odd trial of each value of {self._method}; "
                "run trials=2 or more"
            )
        centre = np.median if average == "median" else np.mean
        choices = []
        for half in (is_even, ~is_even):
            on_the_other_half = centre(self._losses[:, ~half], axis=1)
            choices.append(self._best(on_the_other_half, self._trials[half]))
        return choices

    def rows_of(self, choices: list[_Choice]) -> list[int]:
        """The positions of the rows that these choices keep."""
        kept: list[int] = []
        for choice in choices:
            members = self._members[choice.candidate]
            kept.extend(members[np.isin(self._trial_of_row[members], choice.trials)])
        return kept

    def edges(self, choices: list[_Choice]) -> list[Edge]:
        """The ends of the sweep that won outright for many trials: better may lie beyond."""
        wins: Counter[Edge] = Counter()
        for choice in choices:
            if not choice.strict:
                continue
            for name, value in self._candidates[choice.candidate]:
                side = self._side(name, value)
                if side:
                    wins[Edge(self._method, name, value, side)] += len(choice.trials)
        return [edge for edge, count in wins.items() if count >= _MANY * len(self._trials)]

    def _best(self, losses: Array, trials: Array) -> _Choice:
        """Among equals, the middle one: on a plateau it is the furthest from trouble."""
        tied = np.flatnonzero(losses == losses.min())
        return _Choice(trials, int(tied[len(tied) // 2]), strict=len(tied) == 1)

    def _side(self, name: str, value: Any) -> str | None:
        swept = {dict(candidate)[name] for candidate in self._candidates}
        numbers = [other for other in swept if isinstance(other, int | float)]
        if len(numbers) < 2:
            return None
        if value == max(numbers):
            return "highest"
        if value == min(numbers) and value != 0:  # few settings go on below 0
            return "lowest"
        return None
