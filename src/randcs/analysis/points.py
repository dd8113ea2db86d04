"""From rows to the points of a figure or table."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from randcs.analysis.choosing import fairly_timed, matching, of_methods, paired_with
from randcs.analysis.labels import Labels, reading_order
from randcs.analysis.layout import Layout, Place, lay_out
from randcs.analysis.measures import Measure, measure_named, with_failures_scored
from randcs.analysis.setups import check_known, setups_of
from randcs.analysis.spec import MEASURED_AXES, FigureSpec
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.core.text import natural


class NothingToDraw(InputError):
    """The figure is sound, but these rows have nothing for it."""


@dataclass(frozen=True)
class Point:
    """A measure at one place. `trials` stand behind the value, which is NaN if there are none."""

    place: Place
    value: float
    low: float
    high: float
    trials: int
    failed: int
    measurements: int


@dataclass(frozen=True)
class Summary:
    """One measure's points, in a fixed order, with the rows that they came from."""

    measure: Measure
    points: list[Point]
    layout: Layout
    rows: pd.DataFrame

    @cached_property
    def cases(self) -> pd.DataFrame:
        """A row of each case."""
        return self.rows.drop_duplicates("case")

    @property
    def methods(self) -> set[str]:
        return {point.place.method for point in self.points}

    @property
    def panels(self) -> list[Labels]:
        return list(dict.fromkeys(point.place.panel for point in self.points))


def summarise(rows: pd.DataFrame, spec: FigureSpec) -> list[Summary]:
    """A summary for each of the figure's measures that these rows have a value of."""
    with _as_nothing_to_draw():
        rows = matching(with_failures_scored(rows), spec.where, or_lacking=True)
    summaries: list[Summary] = []
    for measure in map(measure_named, spec.y):
        own = of_methods(rows, spec)
        if measure.name == "speedup":
            with_reference = rows["method"].isin([*own["method"].unique(), spec.over])
            own = paired_with(fairly_timed(rows[with_reference]), str(spec.over))
        elif measure.timed or spec.x == "seconds":
            own = fairly_timed(own)
        if len(own := _with_values(own, measure, spec)):
            summary = _summary(own, measure, spec)
            if any(point.trials for point in summary.points):
                summaries.append(summary)
    if not summaries:
        paired = f", which needs {spec.over} and another method on the same trials"
        raise NothingToDraw(
            f"no row of this figure has a value of {' or '.join(spec.y)}"
            + (paired if "speedup" in spec.y else "")
        )
    return summaries


@contextmanager
def _as_nothing_to_draw() -> Iterator[None]:
    """A setting that these rows lack may be one of a method that has not been run yet."""
    try:
        yield
    except InputError as error:
        raise NothingToDraw(str(error)) from None


def _with_values(rows: pd.DataFrame, measure: Measure, spec: FigureSpec) -> pd.DataFrame:
    """Less the methods that do not have the measure, such as the error of a support alone."""
    has, good = ~np.isnan(_floats(measure.values(rows, spec))), rows["status"] == "ok"
    methods = rows["method"]
    return rows[methods.isin(methods[has].unique()) | ~methods.isin(methods[good].unique())]


def _summary(rows: pd.DataFrame, measure: Measure, spec: FigureSpec) -> Summary:
    setups, setup_of_row = setups_of(rows)
    if spec.x and spec.x not in MEASURED_AXES and not any(u.find(spec.x) for u in setups):
        name = f"{spec.over}.{spec.x}".replace(".r0", ".rounds")
        if any(setup.find(name) for setup in setups):  # the axis is a setting of the reference
            spec = replace(spec, x=name)
    with _as_nothing_to_draw():
        check_known([name for name in spec.settings if name not in spec.where], setups)
    layout = lay_out(setups, spec)
    if layout.x not in MEASURED_AXES and all(place.x is None for place in layout.places.values()):
        raise NothingToDraw(f"these rows have no value of {layout.x}")
    numbers = {place: number for number, place in enumerate(dict.fromkeys(layout.places.values()))}
    rows = rows.assign(point=np.array([numbers[layout.places[u]] for u in setups])[setup_of_row])
    if rows.duplicated(["point", "trial"]).any():  # the same trial under other kernels or threads
        rows = rows.sort_values(["status", "kernels", "case"], ascending=False)  # ok, tuned first
        rows = rows.drop_duplicates(["point", "trial"])
    points = _in_every_panel([*_points(rows, [*numbers], measure, spec)])
    points.sort(key=lambda point: _order(point.place))
    return Summary(measure, points, layout, rows)


def _points(
    rows: pd.DataFrame, places: list[Place], measure: Measure, spec: FigureSpec
) -> Iterator[Point]:
    values, failed = _floats(measure.values(rows, spec)), (rows["status"] != "ok").to_numpy()
    measured = _floats(rows[spec.x]) if spec.x in MEASURED_AXES else None
    measurements = rows["measurements"].to_numpy()
    groups: Any = rows.groupby("point").indices
    for number, own in groups.items():
        place, sample = places[number], _present(values[own])
        if measured is not None:
            costs = _present(measured[own])
            place = place._replace(x=float(np.median(costs)) if len(costs) else None)
            sample = sample if len(costs) else costs
        failures = int(failed[own].sum())
        if len(sample) or failures:
            estimate = measure.estimate(sample) if len(sample) else (math.nan,) * 3
            yield Point(place, *estimate, len(sample), failures, int(measurements[own[0]]))


def _in_every_panel(points: list[Point]) -> list[Point]:
    """A method that lacks a panel's setting is drawn in each panel that it fits."""
    whole = {p.place.panel for p in points if all(value is not None for _, value in p.place.panel)}
    spread = []
    for point in points:
        own = point.place.panel
        fits = [own] if own in whole else [panel for panel in whole if _covers(panel, own)]
        spread += [replace(point, place=point.place._replace(panel=p)) for p in fits or [own]]
    return spread


def _covers(panel: Labels, part: Labels) -> bool:
    """No budget is a value like any other."""
    return all((name, v) in panel or (v is None and name != "budget") for name, v in part)


def _order(place: Place) -> tuple[Any, ...]:
    panel, variant, along = map(reading_order, (place.panel, place.variant, place.along))
    return panel, place.method, variant, natural(place.x), along


def _floats(column: Any) -> Array:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def _present(values: Array) -> Array:
    return np.asarray(values[~np.isnan(values)])
