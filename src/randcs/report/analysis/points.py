"""The points of a figure or table, and the trials behind each."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.report.analysis.averages import PairedTest
from randcs.report.analysis.layout import Layout, Place
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.paired import Difference
from randcs.report.analysis.setups import Labels, Setup, setups_of
from randcs.store.entry import Entry, entry_in

_ROUNDING = 1e-9  # two values that agree to this share are the same


class NothingToDraw(InputError):
    """The figure is sound, but these rows have nothing for it."""


class Sample(NamedTuple):
    """The numbers of the trials that have a value, and those values."""

    trials: Array
    values: Array


@dataclass(frozen=True, kw_only=True)
class Point:
    """A measure at one place.

    Attributes:
        value: NaN if no trial has one.
        low, high: the ends of its bar, which are NaN if it has none.
        trials: how many stand behind the value.
        failed: in how many the method, or the user's measure, failed.
        unconverged: in how many the method gave an answer that it did not call converged.
        at_floor: whether the value is an error that is mere rounding.
        chosen: each setting that was tuned, with the values that were chosen for it.
        widening: the factor by which tuning lengthens its bar.
        has_copies: whether its trials are copies of one, which gives no bar and no test.
        cases: the keys of its rows' cases.
    """

    place: Place
    value: float
    low: float
    high: float
    trials: int
    failed: int
    unconverged: int
    measurements: int
    at_floor: bool = False
    chosen: Labels = ()
    widening: float = 1
    has_copies: bool = False
    cases: frozenset[str] = field(default=frozenset(), repr=False, compare=False)
    sample: Sample = field(default=Sample(np.empty(0), np.empty(0)), repr=False, compare=False)

    @property
    def standing(self) -> float:
        """What it is ranked by among others."""
        return self.value

    @property
    def paired_trials(self) -> int:
        """The most pairs that it can give a test."""
        return self.trials

    def paired_with(self, other: Any) -> tuple[Array, Array]:
        """Its values and another such point's, on the trials that both have."""
        _, ours, theirs = np.intersect1d(
            self.sample.trials, other.sample.trials, assume_unique=True, return_indices=True
        )
        our_values, their_values = self.sample.values[ours], other.sample.values[theirs]
        # Two methods that find one answer differ in its last digits, and often always one way.
        agree = np.isclose(our_values, their_values, rtol=_ROUNDING, atol=0)
        return our_values, np.where(agree, our_values, their_values)

    def against(self, other: "Point", test: PairedTest) -> Difference:
        """Its difference from another such point, by this `test`."""
        difference = test.run(*self.paired_with(other))
        if self.has_copies or other.has_copies:
            return replace(difference, low=np.nan, high=np.nan, p=1.0)
        return difference.widened(max(self.widening, other.widening))

    def more_fields(self) -> dict[str, Any]:
        """By name, what a CSV file must give beyond the fields that all points have."""
        return {}


@dataclass(frozen=True)
class Summary:
    """One measure's points, in a fixed order, with the rows that they came from.

    The rows of a speed-up are both the methods' and the reference's.
    """

    measure: Measure
    points: list[Point]
    layout: Layout
    rows: pd.DataFrame

    @cached_property
    def cases(self) -> pd.DataFrame:
        """A row of each case."""
        return self.rows.drop_duplicates("case")

    @cached_property
    def setups(self) -> list[Setup]:
        """Those of its rows, each with all its settings: the tuned ones too."""
        return setups_of(self.rows)[0]

    @property
    def methods(self) -> set[str]:
        """The methods that have a point."""
        return {point.place.method for point in self.points}

    @property
    def panels(self) -> list[Labels]:
        """The panels that have a point, in order."""
        return list(dict.fromkeys(point.place.panel for point in self.points))

    def methods_whose_entry(self, fits: Callable[[Entry], bool]) -> set[str]:
        """The methods with an entry, as it is stored, that `fits`."""
        entries = set(zip(self.cases["method"], self.cases["settings"], strict=True))
        return {method for method, entry in entries if fits(entry_in(entry))}
