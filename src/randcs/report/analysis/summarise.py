"""From the rows that count to the points of a figure or table."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.result import Array
from randcs.core.words import natural
from randcs.report.analysis.counted import FAILED, PLACE, UNCONVERGED, VALUE, Counted
from randcs.report.analysis.layout import Place
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.points import NothingToDraw, Point, Sample, Summary
from randcs.report.analysis.rows import cases_of_copies
from randcs.report.analysis.setups import (
    reading_order,
)
from randcs.report.analysis.spec import FigureSpec
from randcs.report.analysis.statistics import at_floor
from randcs.report.analysis.tuning import WIDENING, Tuning


def summarise(counted: list[Counted], spec: FigureSpec) -> list[Summary]:
    """The numbers of the figure `spec`, from the rows that are `counted` for its measures.

    Returns:
        A summary for each measure that the rows have a value of.

    Raises:
        NothingToDraw: if there is no such measure.
    """
    summaries = [_summary(own, spec) for own in counted]
    summaries = [one for one in summaries if any(point.trials for point in one.points)]
    if not summaries:
        reason = f"no row of this figure has a value of {' or '.join(spec.y)}"
        if any(measure.over_a_reference for measure in spec.built_in_measures):
            reason += f", which needs {spec.over} and another method on the same trials"
        raise NothingToDraw(reason)
    return summaries


def _summary(counted: Counted, spec: FigureSpec) -> Summary:
    trials = _Trials(counted.trials, counted.measure, spec, counted.tuning)
    groups: Any = counted.trials.groupby(PLACE).indices
    points = [trials.point(counted.places[index], members) for index, members in groups.items()]
    points = [point for point in points if point.trials or point.failed]
    points = sorted(_in_every_panel(points), key=lambda point: _order(point.place))
    return Summary(counted.measure, points, counted.layout, counted.rows)


class _Trials:
    """The rows' columns as arrays, since slicing a frame for each of many points is slow."""

    def __init__(
        self, rows: pd.DataFrame, measure: Measure, spec: FigureSpec, tuning: Tuning
    ) -> None:
        self._measure = measure
        self._tuning = tuning
        self._with_bars = spec.with_bars
        self._numbers = rows["trial"].to_numpy()
        self._values = rows[VALUE].to_numpy()
        self._failed = rows[FAILED].to_numpy(bool)
        self._unconverged = rows[UNCONVERGED].to_numpy(bool)
        self._measurements = rows["measurements"].to_numpy()
        self._dtypes = rows["dtype"].to_numpy()
        self._cases = rows["case"].to_numpy()
        self._copies = cases_of_copies(rows)
        self._costs = None
        if spec.is_against_cost:
            self._costs = rows[str(spec.x)].to_numpy(float, na_value=np.nan)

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
        # What is rounding in a measure of the user's is not known.
        has_a_floor = self._measure.kind.in_decibels and self._measure.of_the_error
        cases = frozenset(self._cases[members])
        has_copies = not cases.isdisjoint(self._copies)
        widening = 1 if cases.isdisjoint(self._tuning.close_calls) else WIDENING
        with_bar = self._with_bars and not has_copies
        estimate = self._measure.estimate(sample.values, with_bar=with_bar, widening=widening)
        return Point(
            place=place,
            value=estimate.value,
            low=estimate.low,
            high=estimate.high,
            trials=len(counted),
            failed=int(self._failed[members].sum()),
            unconverged=int(self._unconverged[members].sum()),
            measurements=int(self._measurements[members[0]]),
            at_floor=has_a_floor and at_floor(estimate.value, self._dtypes[members[0]]),
            chosen=self._tuning.chosen_in(self._cases[members]),
            widening=widening,
            has_copies=has_copies,
            cases=cases,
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
            fitting = [panel for panel in complete if point.place.lies_in(panel)]
        if fitting:
            spread += [replace(point, place=point.place._replace(panel=p)) for p in fitting]
        else:
            spread.append(point)
    return spread


def _order(place: Place) -> tuple[Any, ...]:
    return (
        reading_order(place.panel),
        place.method,
        reading_order(place.variant),
        natural(place.x),
        reading_order(place.along),
    )
