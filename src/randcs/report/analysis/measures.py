"""What a figure or table can show. A measure is one function from rows to a value per trial."""

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.core.trace import Trace
from randcs.core.words import three_digits, without_capital
from randcs.report.analysis import averages
from randcs.report.analysis.averages import Bounds, Kind
from randcs.report.analysis.statistics import ANY_NUMBER, Estimate, widened

Values = Callable[..., Any]  # of the rows, and then of any `threshold`

SUCCESS_BELOW = 0.01
HUGE = 1e70  # a diverged answer is counted, and its square's variance still fits a double
LARGEST_GENUINE = 1e55  # an estimate above it comes of a `HUGE`, among any number of trials
_EXTRAS = "extras."
_NOT_NEGATIVE = (0.0, math.inf)
_A_SHARE = (0.0, 1.0)


@dataclass(frozen=True)
class Measure:
    """A quantity, and how its trials are summed up and shown.

    Attributes:
        values: a number per row; NaN where the row has none.
        quantity: what it is, in the words that its kind's heading takes.
        stated_label: the user's own words for it, in place of that heading.
        sides: for a ratio or a difference, what it is of.
        within: the bounds of a trial's value.
        scale: "share", "linear" or "log".
        best: `max` or `min`, if either is better.
        show: a value as a table prints it.
        may_be_infinite: whether a trial's value may truly be, as the PSNR of an exact answer is.
        timed: whether the CPU, the kernels and the threads bear on it.
        is_cost: whether a method looks better by stopping before it has converged.
        scores_failures: whether the answer x = 0 has a value of it.
        threshold: the relative error that it counts as a success, if it counts any.
        of_the_error: whether it comes of the relative error.
        of_the_support: if it scores the support as a whole, what it is, after "R is".
        over_a_reference: whether it is a ratio to the method that the figure has as `over`.
        has_course: whether an iterate has a value of it, and not only a whole solve.
        at_half: what a diagram's contour is of. A built-in measure without one cannot shade it.
        shade: how a diagram's legend gives a value, with {} for it.
        entry: for one of the user's, its `column`, and the `target` and `version` of its function.
    """

    name: str
    values: Values
    quantity: str
    kind: Kind = averages.MEAN
    stated_label: str | None = None
    sides: str = ""
    within: Bounds = _NOT_NEGATIVE
    scale: str = "linear"
    best: Callable[..., Any] | None = min
    show: Callable[[float], str] = three_digits
    may_be_infinite: bool = False
    timed: bool = False
    is_cost: bool = False
    scores_failures: bool = False
    threshold: float | None = None
    of_the_error: bool = False
    of_the_support: str = ""
    over_a_reference: bool = False
    has_course: bool = True
    at_half: str = ""
    shade: str = ""
    entry: Mapping[str, Any] = field(default_factory=dict)

    @property
    def column(self) -> str:
        """What the rows call it."""
        return str(self.entry.get("column", self.name))

    @property
    def label(self) -> str:
        """Its name on an axis."""
        if self.stated_label:
            return self.stated_label
        label = self.kind.heading.format(self.quantity)
        starts_with_quantity = self.kind.heading.startswith("{}")
        return label[0].upper() + label[1:] if starts_with_quantity else label

    @property
    def in_a_sentence(self) -> str:
        """Its label with an article, and without its capital unless it is an abbreviation."""
        return f"the {without_capital(self.label)}"

    @property
    def heading(self) -> str:
        """Its name over a table, which has no caption to explain it."""
        heading = self.label
        if self.threshold:
            heading += f" (relative error below {self.threshold:g})"
        return f"{heading}: {self.sides}" if self.sides else heading

    def of(self, rows: pd.DataFrame) -> Array:
        """Its value in each of the `rows`, with NaN where there is none."""
        values = self.values(rows, self.threshold) if self.threshold else self.values(rows)
        return np.asarray(values.to_numpy(float, na_value=np.nan))

    def shaped_by(self, success_below: float, average: str | None) -> "Measure":
        """The measure under these keys of a figure."""
        measure = replace(self, threshold=success_below) if self.threshold else self
        if average == "median" and averages.is_mean(self.kind):
            # The user's label was chosen for the mean, so it must not stand alone.
            return replace(measure, kind=averages.as_median(self.kind), stated_label=None)
        return measure

    def estimate(self, values: Array, *, with_bar: bool, widening: float = 1) -> Estimate:
        """The value of a point whose trials have these values, and if wanted its bar.

        An interval is made longer by the factor `widening`. Quartiles are no interval.
        """
        if not len(values) or self.kind.estimate is None:
            return Estimate(math.nan)
        has_both_infinities = values.min() == -HUGE and values.max() == HUGE
        if has_both_infinities and self.kind.average == "mean":
            return Estimate(math.nan)
        if not with_bar:
            return self.with_infinity(Estimate(self.kind.value(values)))
        found = self.with_infinity(self.kind.estimate(values, self.within))
        if self.kind.bars == "quartiles":
            return found
        return widened(found, widening, ANY_NUMBER if self.kind.in_decibels else self.within)

    def with_infinity(self, found: Estimate) -> Estimate:
        """An estimate from values in which a huge number stood for infinity, as it truly is.

        The stand-in lets every statistic work on finite numbers. A bar that it reaches is dropped.
        """
        if not self.may_be_infinite:
            return found
        if abs(found.value) > LARGEST_GENUINE:
            return Estimate(math.copysign(math.inf, found.value))
        if abs(found.low) > LARGEST_GENUINE or abs(found.high) > LARGEST_GENUINE:
            return Estimate(found.value)
        return found

    def infinite_among(self, values: Array) -> int:
        """How many of its values stand for infinity."""
        return int(np.count_nonzero(np.abs(values) == HUGE)) if self.may_be_infinite else 0


MEASURES: dict[str, Measure] = {}


def check_measure(key: str, name: str, users: Collection[str], *, in_traces: bool) -> None:
    """Refuse `key`'s `name` unless it is built in, an extra, or among `users`.

    `in_traces` says whether the figure has traces, which alone hold the residual.
    """
    known = [*MEASURES, *users, *([RESIDUAL.name] if in_traces else [])]
    is_extra = name.startswith(_EXTRAS) and name != _EXTRAS
    if name not in known and not is_extra:
        choices = ", ".join([*known, f"{_EXTRAS}NAME"])
        raise InputError(f"{key}={name} is unknown; choose from {choices}")


def measure_named(name: str, users: Mapping[str, Measure]) -> Measure:
    """The measure with a `name` that has been checked. `users` are the user's own, by name."""
    return ({RESIDUAL.name: RESIDUAL, **users} | MEASURES).get(name) or _extra(name)


def users_measure(name: str, entry: Mapping[str, Any], *, is_rate: bool = False) -> Measure:
    """The measure of this `name`, from as much of its `entry` in a record as is known."""
    label = entry.get("label")
    measure = Measure(
        name,
        partial(_column, entry.get("column", name)),
        label or name,
        entry={"column": name, **entry},
        stated_label=label,
        within=ANY_NUMBER,
        best={"max": max, "min": min, None: None}[entry.get("best")],
        may_be_infinite=True,
        scores_failures=True,
    )
    if is_rate:
        show = MEASURES["success"].show
        return replace(measure, kind=averages.RATE, within=_A_SHARE, scale="share", show=show)
    if entry.get("decibels"):
        nmse = MEASURES["nmse_db"]
        measure = replace(measure, kind=nmse.kind, within=nmse.within, show=nmse.show)
        # The heading of its kind says "(dB)", which a label of the user's must not hide.
        return replace(measure, quantity=measure.quantity.removesuffix(" (dB)"), stated_label=None)
    return measure


def _column(name: str, rows: pd.DataFrame) -> Any:
    if name not in rows:
        return pd.Series(np.nan, rows.index)
    return pd.Series(rows[name].to_numpy(float, na_value=np.nan), rows.index).clip(-HUGE, HUGE)


def _extra(name: str) -> Measure:
    key = name.removeprefix(_EXTRAS)
    values = partial(_from_extras, key)
    return Measure(name, values, key, within=ANY_NUMBER, best=None, may_be_infinite=True)


def _from_extras(key: str, rows: pd.DataFrame) -> Any:
    if "extras" not in rows:  # they are the steps of one trace
        return _column(_EXTRAS + key, rows)
    found = []
    for text in rows["extras"]:
        found.append(json.loads(text).get(key) if isinstance(text, str) else None)
    return pd.Series(np.array(found, float), rows.index).clip(-HUGE, HUGE)


def _residual(rows: pd.DataFrame) -> Any:
    """A row has it only as the end of its trace. That of a failed trial, with x = 0, is 1."""
    if "traces" not in rows:  # they are the steps of one trace
        return _column("residual", rows)
    ends = []
    for text in rows["traces"]:
        values = Trace.from_json(text).iterates.values if isinstance(text, str) else {}
        ends.append(values.get("residual", [None])[-1])
    found = pd.Series(np.array(ends, float), rows.index)
    return found.mask(rows["status"] != "ok", 1).clip(upper=HUGE)


def _measure(quantity: str, **how: Any) -> Callable[[Values], Values]:
    def register(values: Values) -> Values:
        MEASURES[values.__name__] = Measure(values.__name__, values, quantity, **how)
        return values

    return register


_OF_A_SHARE = {"within": _A_SHARE, "scale": "share", "best": max, "scores_failures": True}
_OF_A_TIME = {
    "kind": averages.TIME,
    "scale": "log",
    "timed": True,
    "is_cost": True,
    "has_course": False,
}
RESIDUAL = Measure("residual", _residual, "relative residual", scale="log", scores_failures=True)


@_measure(
    "accuracy R",
    show="{:.4f}".format,
    of_the_support="the Jaccard index of the found and the true support",
    at_half="a mean R of 0.5",
    shade="R = {:g}",
    **_OF_A_SHARE,
)
def jaccard(rows: pd.DataFrame) -> Any:
    return rows["jaccard"]


@_measure(
    "success",
    kind=averages.RATE,
    show="{:.3f}".format,
    threshold=SUCCESS_BELOW,
    of_the_error=True,
    at_half="50% success",
    shade="{:.0%} success",
    **_OF_A_SHARE,
)
def success(rows: pd.DataFrame, threshold: float) -> Any:
    error = rows["relative_error"]
    return (error < threshold) | (error.isna() & (rows["jaccard"] == 1))


@_measure(
    "NMSE",
    kind=averages.MEAN_IN_DECIBELS,
    show="{:.1f}".format,
    of_the_error=True,
    scores_failures=True,
)
def nmse_db(rows: pd.DataFrame) -> Any:
    return relative_error(rows) ** 2


@_measure("relative error", scale="log", of_the_error=True, scores_failures=True)
def relative_error(rows: pd.DataFrame) -> Any:
    return rows["relative_error"].clip(upper=HUGE)


@_measure("seconds", **_OF_A_TIME)
def seconds(rows: pd.DataFrame) -> Any:
    return rows["seconds"]


@_measure("CPU seconds", **_OF_A_TIME)
def cpu_seconds(rows: pd.DataFrame) -> Any:
    return rows["cpu_seconds"]


@_measure(
    "speed-up",
    kind=averages.RATIO,
    scale="log",
    best=None,
    timed=True,
    over_a_reference=True,
    has_course=False,
)
def speedup(rows: pd.DataFrame) -> Any:
    return rows["seconds"] / rows["reference_seconds"]


@_measure("iterations", kind=averages.SPREAD, is_cost=True, has_course=False)
def iterations(rows: pd.DataFrame) -> Any:
    return rows["iterations"]


@_measure("relative gap", kind=averages.SPREAD, within=ANY_NUMBER, scale="log")
def duality_gap(rows: pd.DataFrame) -> Any:
    return rows["duality_gap"]


@_measure("false positives", scores_failures=True)
def false_positives(rows: pd.DataFrame) -> Any:
    return rows["false_positives"]


@_measure("false negatives", scores_failures=True)
def false_negatives(rows: pd.DataFrame) -> Any:
    return rows["false_negatives"]
