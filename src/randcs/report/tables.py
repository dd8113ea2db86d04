"""Points laid out for reading: a line per setting of the problem, and a column per method."""

import math
from dataclasses import dataclass

from randcs.analysis.labels import Labels, reading_order, shown, spell
from randcs.analysis.layout import DELTA
from randcs.analysis.measures import Measure
from randcs.analysis.points import Point, Summary
from randcs.analysis.spec import MEASURED_AXES
from randcs.core.text import three_digits
from randcs.plots.look import Looks


@dataclass(frozen=True)
class Cell:
    """A value as text, with its interval, its failed trials and whether it is its line's best."""

    value: str = ""
    interval: str = ""
    failed: int = 0
    best: bool = False

    def __str__(self) -> str:
        return f"{self.value} ({self.failed} failed)".strip() if self.failed else self.value


@dataclass(frozen=True)
class Table:
    """Each line has the values of the `settings`, and a cell for each of the `methods`."""

    measure: Measure
    settings: list[str]
    methods: list[str]
    lines: list[tuple[list[str], list[Cell]]]


def table_of(summary: Summary, looks: Looks) -> Table:
    """A method's own settings go into its column's heading, so that a line compares methods."""
    x, cells = summary.layout.x, {}
    for point in summary.points:
        place = point.place
        at = () if x in MEASURED_AXES or place.x is None else ((x, place.x),)
        own = place.own + (place.along if x in MEASURED_AXES else ())
        cells[place.panel + place.problem + at, (place.method, own)] = point
    order = {method: rank for rank, method in enumerate(looks)}
    columns = sorted({c for _, c in cells}, key=lambda c: (order[c[0]], reading_order(c[1])))
    keys = {key for key, _ in cells}
    levels = {key[:-1] for key in keys if key and key[-1][0] == x}
    names = [*dict.fromkeys(name for key in sorted(keys, key=len)[::-1] for name, _ in key)]
    lines = []
    for key in sorted(keys - levels, key=reading_order):
        level = key[:-1] if key and key[-1][0] == x else key  # a method without x fits every line
        points = [cells.get((key, column)) or cells.get((level, column)) for column in columns]
        lines.append((_heads(key, names), _cells(points, summary.measure, x == DELTA)))
    labels = [looks[method].label + (f" ({spell(own)})" if own else "") for method, own in columns]
    return Table(
        summary.measure, ["k/n" if name == DELTA else name for name in names], labels, lines
    )


def _heads(key: Labels, names: list[str]) -> list[str]:
    values = {name: three_digits(value) if name == DELTA else shown(value) for name, value in key}
    return [values.get(name, "") for name in names]


def _cells(points: list[Point | None], measure: Measure, contour: bool) -> list[Cell]:
    """Values that print alike tie, and a line of ties has no best. Nor is failing a way to win."""
    show = "{:.3f}".format if contour else measure.show
    counted = [point for point in points if point and not math.isnan(point.value)]
    fair = [
        p
        for p in counted
        if not p.failed or (measure.scores_failures and measure.name != "false_positives")
    ]
    best = ""
    if measure.best and fair and len({show(point.value) for point in counted}) > 1:
        best = show(measure.best([point.value for point in fair]))
    cells = []
    for point in points:
        if point is None or point not in counted:
            cells.append(Cell(failed=point.failed if point else 0))
            continue
        value, interval = show(point.value), f"[{show(point.low)}, {show(point.high)}]"
        interval = "" if math.isnan(point.low) else interval
        cells.append(Cell(value, interval, point.failed, value == best and point in fair))
    return cells
