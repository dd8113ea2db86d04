"""From rows to the points of a figure or table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.core.words import natural
from randcs.report.analysis.counted import one_of_each_twin, paired_with, rows_behind
from randcs.report.analysis.layout import Place, lay_out
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import NothingToDraw, Point, Sample, Summary
from randcs.report.analysis.rows import (
    fairly_timed,
    matching,
    measure_errors,
    of_methods,
    unconverged,
    with_failures_scored,
)
from randcs.report.analysis.setups import (
    FUNCTIONS,
    Labels,
    Setup,
    check_known,
    reading_order,
    setups_of,
)
from randcs.report.analysis.spec import MEASURED_AXES, FigureSpec
from randcs.report.analysis.statistics import at_floor
from randcs.report.analysis.tuning import Tuning, tune

# Working columns. No measure or parameter can have such a name.
_VALUE, _FAILED, _UNCONVERGED = "trial value", "has failed", "is unconverged"
_PLACE, _HAS_VALUE = "place index", "has value"


def summarise(
    rows: pd.DataFrame, spec: FigureSpec, measures: list[Measure]
) -> tuple[list[Summary], Tuning]:
    """The numbers of a figure.

    Args:
        rows: those to choose from.
        spec: the figure's keys.
        measures: its measures. Any tuning goes by the first.

    Returns:
        A summary for each measure that the rows have a value of, and what was tuned.

    Raises:
        NothingToDraw: if there is no such measure, or the rows lack a setting of the figure.
    """
    with _as_nothing_to_draw():
        rows = matching(with_failures_scored(rows), spec.where, or_lacking=True)
        rows = one_of_each_twin(rows, spec)
        methods = list(of_methods(rows, spec)["method"].unique())
        references = [spec.over] if "speedup" in spec.y else []
        rows, tuning = tune(rows[rows["method"].isin(methods + references)], measures[0], spec)
    summaries = []
    for measure in measures:
        own = _rows_for(measure, rows, methods, spec)
        if own.empty:
            continue
        summary = _summary(own, measure, spec, tuning)
        if measure.name == "speedup":  # a caption must tell which side failed, or stopped short
            summary = replace(summary, rows=rows_behind(summary.rows, rows))
        if any(point.trials for point in summary.points):
            summaries.append(summary)
    if not summaries:
        reason = f"no row of this figure has a value of {' or '.join(spec.y)}"
        if references:
            reason += f", which needs {spec.over} and another method on the same trials"
        raise NothingToDraw(reason)
    return summaries, tuning


@contextmanager
def _as_nothing_to_draw() -> Iterator[None]:
    """A setting that these rows lack may be one of a method that has not been run yet."""
    try:
        yield
    except InputError as error:
        raise NothingToDraw(str(error)) from None


def _rows_for(
    measure: Measure, rows: pd.DataFrame, methods: list[str], spec: FigureSpec
) -> pd.DataFrame:
    """The rows that count for the measure, with its value and whether they failed or converged."""
    if measure.name == "speedup":
        rows = rows.assign(**{_UNCONVERGED: unconverged(rows)})
        rows = paired_with(fairly_timed(rows), str(spec.over))
        rows[_UNCONVERGED] |= rows["reference_unconverged"]
    else:
        rows = rows[rows["method"].isin(methods)]
        if measure.timed or spec.x == "seconds":
            rows = fairly_timed(rows)
        rows = rows.assign(**{_UNCONVERGED: unconverged(rows)})
    has_failed = (rows["status"] != "ok") | measure_errors(rows, measure.name).notna()
    rows[_FAILED] = has_failed
    rows[_VALUE] = measure.of(rows, spec)

    # A method may lack a measure, as one that finds only a support lacks an error. But one that
    # failed in every trial stays, so that the figure says so.
    with_a_value = rows.loc[~has_failed & rows[_VALUE].notna(), "method"].unique()
    with_an_answer = rows.loc[~has_failed, "method"].unique()
    return rows[rows["method"].isin(with_a_value) | ~rows["method"].isin(with_an_answer)]


def _summary(rows: pd.DataFrame, measure: Measure, spec: FigureSpec, tuning: Tuning) -> Summary:
    setups, setup_of_row = setups_of(rows)
    setups = [tuning.without_tuned(setup) for setup in setups]
    spec = _with_axis_of_reference(spec, setups)
    with _as_nothing_to_draw():
        check_known([name for name in spec.settings if name not in spec.where], setups)
    layout = lay_out(setups, spec)
    places = list(dict.fromkeys(layout.places.values()))
    if layout.x not in MEASURED_AXES and all(place.x is None for place in places):
        raise NothingToDraw(f"these rows have no value of {layout.x}")

    index_of_place = {place: index for index, place in enumerate(places)}
    place_of_setup = np.array([index_of_place[layout.places[setup]] for setup in setups])
    rows = _each_trial_once(rows.assign(**{_PLACE: place_of_setup[setup_of_row]}))
    trials = _Trials(rows, measure, spec, tuning)
    groups: Any = rows.groupby(_PLACE).indices
    points = []
    for index, members in groups.items():
        point = trials.point(places[index], members)
        if point.trials or point.failed:
            points.append(point)
    points = sorted(_in_every_panel(points), key=lambda point: _order(point.place))
    return Summary(measure, points, layout, rows)


def _with_axis_of_reference(spec: FigureSpec, setups: list[Setup]) -> FigureSpec:
    """The axis of a speed-up may be a setting that only the reference has."""
    if not spec.x or spec.x in MEASURED_AXES or any(setup.find(spec.x) for setup in setups):
        return spec
    name = f"{spec.over}.{spec.x}".replace(".r0", ".rounds")
    return replace(spec, x=name) if any(setup.find(name) for setup in setups) else spec


def _each_trial_once(rows: pd.DataFrame) -> pd.DataFrame:
    """A trial may have been run again under other kernels or threads, to the same answer."""
    if not rows.duplicated([_PLACE, "trial"]).any():
        return rows
    rows = rows.assign(**{_HAS_VALUE: rows[_VALUE].notna()})
    ok_and_tuned_first = rows.sort_values(
        ["status", _HAS_VALUE, "kernels", "case"], ascending=False
    )
    return ok_and_tuned_first.drop_duplicates([_PLACE, "trial"])


class _Trials:
    """The rows' columns as arrays, since slicing a frame for each of many points is slow."""

    def __init__(
        self, rows: pd.DataFrame, measure: Measure, spec: FigureSpec, tuning: Tuning
    ) -> None:
        self._measure = measure
        self._tuning = tuning
        self._with_bars = spec.with_bars
        self._numbers = rows["trial"].to_numpy()
        self._values = rows[_VALUE].to_numpy()
        self._failed = rows[_FAILED].to_numpy(bool)
        self._unconverged = rows[_UNCONVERGED].to_numpy(bool)
        self._measurements = rows["measurements"].to_numpy()
        self._dtypes = rows["dtype"].to_numpy()
        self._cases = rows["case"].to_numpy()
        self._costs = None
        if spec.x in MEASURED_AXES and spec.kind == "curves":
            self._costs = rows[spec.x].to_numpy(float, na_value=np.nan)

    def point(self, place: Place, members: Array) -> Point:
        """The point at `place`, from the rows at the positions `members`."""
        members = members[np.argsort(self._numbers[members])]
        counted = members[~np.isnan(self._values[members])]
        if self._costs is not None:
            costs = self._costs[members]
            costs = costs[~np.isnan(costs)]
            if len(costs):
                place = place._replace(x=float(np.median(costs)))
            else:
                counted = counted[:0]  # it has no place on the axis
        sample = Sample(self._numbers[counted], self._values[counted])
        kind = self._measure.kind
        estimate = self._measure.estimate(sample.values, with_bar=self._with_bars)
        return Point(
            place=place,
            value=estimate.value,
            low=estimate.low,
            high=estimate.high,
            trials=len(counted),
            failed=int(self._failed[members].sum()),
            unconverged=int(self._unconverged[members].sum()),
            measurements=int(self._measurements[members[0]]),
            at_floor=kind.in_decibels and at_floor(estimate.value, self._dtypes[members[0]]),
            chosen=self._tuning.chosen_in(self._cases[members]),
            cases=frozenset(self._cases[members]),
            sample=sample,
        )


def _in_every_panel(points: list[Point]) -> list[Point]:
    """A method that lacks a panel's setting is drawn in each panel that it fits."""
    panels = {point.place.panel for point in points}
    complete = {panel for panel in panels if None not in dict(panel).values()}
    spread = []
    for point in points:
        fitting = []
        if point.place.panel not in complete:
            fitting = [panel for panel in complete if _fits(point.place.panel, panel)]
        if fitting:
            spread += [replace(point, place=point.place._replace(panel=p)) for p in fitting]
        else:
            spread.append(point)
    return spread


def _fits(part: Labels, panel: Labels) -> bool:
    for name, value in part:
        # To have no budget, or a problem in place of a matrix, is a value like any other.
        is_lacking = value is None and name not in ("budget", *FUNCTIONS)
        if not is_lacking and (name, value) not in panel:
            return False
    return True


def _order(place: Place) -> tuple[Any, ...]:
    return (
        reading_order(place.panel),
        place.method,
        reading_order(place.variant),
        natural(place.x),
        reading_order(place.along),
    )
