"""A measure over the course of a solve: what `kind: convergence` draws.

The figure's usual summary has a point for each curve, which is the value at the end. Here each of
those becomes many, one for each place on the axis, from the same trials. A trial counts at every
one of them, with its last value once it has stopped: to drop it would leave only the slow trials
at the right, and the curve would rise.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from randcs.core.result import Array
from randcs.core.trace import Curve, Trace
from randcs.report.analysis.measures import HUGE, LARGEST_GENUINE, Measure
from randcs.report.analysis.points import Point, Sample, Summary
from randcs.report.analysis.spec import FigureSpec

_TIMES = 100  # the points of a curve against seconds
_LOGGED_AT = "extras.iterations"
_SCORES = ("jaccard", "relative_error", "false_positives", "false_negatives", "duality_gap")


@dataclass(frozen=True, kw_only=True)
class CoursePoint(Point):
    """A point of a convergence curve. Its x is None if the method counts no iterations.

    Attributes:
        is_watched: False for the one point of a method whose course is not known.
        lost: how many trials have no value here, as when their x is not finite.
        is_short: whether it is of a list that has far fewer items than the solve had iterations.
    """

    is_watched: bool = True
    lost: int = 0
    is_short: bool = False


class _Steps(NamedTuple):
    """One trial's `values`, each of which holds from its place `at` the axis until the next."""

    at: Array
    values: Array


def course_of(summary: Summary, spec: FigureSpec) -> Summary:
    """The curves that end in the points of the `summary`."""
    points: list[Point] = []
    for end in summary.points:
        rows = summary.rows[summary.rows["case"].isin(end.cases)]
        points += _curve(end, rows.set_index("trial"), summary.measure, spec)
    return replace(summary, points=points)


def _curve(end: Point, rows: pd.DataFrame, measure: Measure, spec: FigureSpec) -> list[CoursePoint]:
    axis = str(spec.x)
    watched = {}
    for trial, text in rows["traces"].dropna().items():
        curve = _watched_curve(Trace.from_json(text), measure.name)
        if curve and getattr(curve, axis):
            watched[trial] = _steps(curve, axis, measure)
    if not watched:
        costs = rows[axis].dropna()
        place = end.place._replace(x=float(costs.median()) if len(costs) else None)
        return [CoursePoint(**vars(replace(end, place=place)), is_watched=False)]

    grid = _times(list(watched.values())) if axis == "seconds" else _counts(list(watched.values()))
    held = {trial: _held(steps, grid) for trial, steps in watched.items()}
    for trial, value in zip(*end.sample, strict=True):
        # It failed, and scores as x = 0 throughout; or it had its answer without an iteration.
        held.setdefault(trial, np.full(len(grid), value))
    trials = np.array(list(held))
    table = np.array(list(held.values()))
    points = [_point(end, x, trials, table[:, i], measure) for i, x in enumerate(grid.tolist())]
    is_a_list = axis == "iterations" and measure.name.startswith("extras.")
    if is_a_list and 2 * grid[-1] <= rows["iterations"].astype(float).max() - 1:
        return [replace(point, is_short=True) for point in points]
    return points


def _watched_curve(trace: Trace, measure: str) -> Curve | None:
    if measure.startswith("extras."):
        curve, logged_at = trace.curve_of(measure), trace.curve_of(_LOGGED_AT)
        if curve and logged_at and _can_place(logged_at, curve):
            return replace(curve, iterations=[round(t or 0) for t in logged_at.values[_LOGGED_AT]])
        return curve
    return trace.iterates if trace.is_watched else None


def _can_place(logged_at: Curve, curve: Curve) -> bool:
    """Whether the one list has a rising iteration for each item of the other."""
    counts = np.array(logged_at.values[_LOGGED_AT], float)
    is_rising = np.isfinite(counts).all() and (np.diff(counts) > 0).all()
    return bool(is_rising) and logged_at.iterations == curve.iterations


def _steps(curve: Curve, axis: str, measure: Measure) -> _Steps:
    """The iterates are scored as rows are, so any measure of a row has a course."""
    at = np.array(getattr(curve, axis))
    columns = {}
    for name in (*_SCORES, measure.name):
        columns[name] = np.array(curve.values.get(name, [None] * len(at)), float)
    columns[measure.column] = columns[measure.name]
    return _Steps(at, measure.of(pd.DataFrame(columns)))


def _counts(trials: list[_Steps]) -> Array:
    """The iterations at which each trial is known: it kept that one, or had stopped by then."""
    counts = np.unique(np.concatenate([steps.at for steps in trials]))
    for steps in trials:
        counts = counts[np.isin(counts, steps.at) | (counts > steps.at[-1])]
    return counts


def _times(trials: list[_Steps]) -> Array:
    """From when every trial has an iterate, until the last has stopped."""
    first = max(steps.at[0] for steps in trials)
    last = max(first, *(steps.at[-1] for steps in trials))
    spaced = np.geomspace if first > 0 else np.linspace
    return np.unique(np.clip(spaced(first, last, _TIMES), first, last))


def _held(steps: _Steps, grid: Array) -> Array:
    """The trial's latest value at each place of the grid, which starts where it has one."""
    latest = np.searchsorted(np.maximum.accumulate(steps.at), grid, side="right") - 1
    return np.asarray(steps.values[latest])


def _point(end: Point, x: float, trials: Array, values: Array, measure: Measure) -> CoursePoint:
    """A trial without a value is worse than any, so that diverging is no way to look better."""
    is_lost = np.isnan(values)
    if measure.best is None:
        trials, values = trials[~is_lost], values[~is_lost]
    else:
        worst = HUGE if measure.best is min else max(measure.within[0], -HUGE)
        values = np.where(is_lost, worst, values)
    estimate = measure.estimate(values, with_bar=not end.has_copies, widening=end.widening)
    value, low, high = (_unless_huge(number, measure) for number in estimate)
    point = replace(end, place=end.place._replace(x=x), value=value, low=low, high=high)
    point = replace(point, trials=len(values), sample=Sample(trials, values))
    return CoursePoint(**vars(point), lost=int(is_lost.sum()))


def _unless_huge(number: float, measure: Measure) -> float:
    """NaN for what only the stand-in for infinity can have made."""
    limit = 10 * np.log10(LARGEST_GENUINE) if measure.kind.in_decibels else LARGEST_GENUINE
    return number if abs(number) < limit else np.nan
