"""Points laid out for reading: a line per setting of the problem, and a column per method.

A table may be printed far from its figure's caption, so it carries its own cautions: a mark on a
cell or a heading, and a footnote for each mark.
"""

import math
from dataclasses import dataclass

from randcs.core.words import in_words, three_digits
from randcs.report.analysis.comparisons import (
    Column,
    Comparison,
    Line,
    best_of,
    lines_of,
    oracles_of,
    too_few_to_tell,
)
from randcs.report.analysis.contours import ContourPoint
from randcs.report.analysis.layout import DELTA
from randcs.report.analysis.measures import Measure
from randcs.report.analysis.paired import LEVEL
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.setups import reading_order
from randcs.report.chart import Chart
from randcs.report.plots.notation import Notation
from randcs.report.style import Looks, labels_of
from randcs.report.text.cautions import ON_TIMES, clocks_note, snr_gains

_UNCONVERGED, _HIGHER_SNR, _AT_FLOOR, _SIGNIFICANT = "†", "‡", "§", "*"
_FOOTNOTES = {
    _SIGNIFICANT: f"p < {LEVEL:g}, after Holm's correction.",
    _UNCONVERGED: "Some trials did not converge.",
    _AT_FLOOR: "The error is mere rounding.",
}


@dataclass(frozen=True)
class Cell:
    """A value as text, with its interval, its marks, its failed trials and whether it is bold."""

    value: str = ""
    interval: str = ""
    marks: str = ""
    failed: int = 0
    best: bool = False

    @property
    def suffix(self) -> str:
        """What follows the value."""
        return f"{self.marks} ({self.failed} failed)" if self.failed else self.marks

    def __str__(self) -> str:
        return (self.value + self.suffix).strip()


@dataclass(frozen=True)
class Row:
    """A line of a table: the values of its settings, and a cell for each method."""

    heads: list[str]
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    """A table, as text.

    Attributes:
        settings, methods: the headings of its columns.
        rule: what its bold or its stars mean, if it can have any.
        footnotes: what must be printed with it.
    """

    measure: Measure
    settings: list[str]
    methods: list[str]
    rows: list[Row]
    rule: str
    footnotes: list[str]

    @property
    def has_intervals(self) -> bool:
        """Whether any of its values has one."""
        return any(cell.interval for row in self.rows for cell in row.cells)


def table_of(summary: Summary, chart: Chart, *, with_bold: bool = True) -> Table:
    """The table of one of the chart's summaries. Without bold, it runs no paired test."""
    measure, looks, notation = summary.measure, chart.looks, chart.style.notation
    lines = lines_of(summary)
    columns = _columns(lines, looks)
    names = _setting_names(lines, summary.layout.x)
    oracles = oracles_of(summary, {method: look.oracle for method, look in looks.items()})
    rows = []
    too_few = 0
    for line in lines:
        best = best_of(line, measure, oracles) if with_bold else set()
        too_few = max(too_few, too_few_to_tell(line, best))
        cells = [_cell(line.points.get(own), measure, best=own in best) for own in columns]
        rows.append(Row(_heads(line, names, notation), cells))

    gains = snr_gains(summary.rows)
    methods = [_heading(own, chart, has_higher_snr=own.method in gains) for own in columns]
    footnotes = _footnotes_of_marks(rows)
    for method, gain in gains.items():
        footnotes.append(f"{_HIGHER_SNR} {looks[method].label}'s SNR is {gain} dB higher.")
    if oracles and with_bold:
        footnotes.append(f"Given the truth: {labels_of(oracles, looks)}.")
    if any(point.has_copies for point in summary.points):
        footnotes.append("Where the trials are copies of one another, nothing is tested.")
    if too_few:
        footnotes.append(f"Values of {too_few} or fewer trials cannot be told from the best.")
    footnotes += _footnotes_of_tuning(summary, chart)
    if measure.timed:
        notes = [note(summary.rows, looks) for note in ON_TIMES]
        if with_bold:  # the terminal says it below its tables, with advice
            notes.append(clocks_note(summary.rows, looks, with_advice=False))
        footnotes += filter(None, notes)
    if chart.table_note:
        footnotes.append(chart.table_note)
    settings = [notation.phrase("k/n") if key == DELTA else notation.symbol(key) for key in names]
    return Table(measure, settings, methods, rows, _rule(summary, oracles), footnotes)


def _columns(lines: list[Line], looks: Looks) -> list[Column]:
    columns: dict[Column, None] = {}
    for line in lines:
        columns |= dict.fromkeys(line.points)
    order = list(looks)
    return sorted(columns, key=lambda own: (order.index(own.method), reading_order(own.own)))


def _heading(column: Column, chart: Chart, *, has_higher_snr: bool) -> str:
    heading = chart.looks[column.method].label
    if has_higher_snr:
        heading += _HIGHER_SNR
    return f"{heading} ({chart.style.notation.spell(column.own)})" if column.own else heading


def _setting_names(lines: list[Line], x: str) -> list[str]:
    """In the order of the fullest lines, with the axis last."""
    names: dict[str, object] = {}
    for line in sorted(lines, key=lambda line: len(line.settings), reverse=True):
        names |= dict(line.settings)
    return sorted(names, key=lambda name: name == x)


def _heads(line: Line, names: list[str], notation: Notation) -> list[str]:
    texts = {}
    for name, value in line.settings:
        texts[name] = three_digits(value) if name == DELTA else notation.value(value)
    return [texts.get(name, "") for name in names]


def _cell(point: Point | None, measure: Measure, *, best: bool) -> Cell:
    if point is None:
        return Cell()
    if math.isnan(point.standing):
        return Cell(failed=point.failed)
    value = _shown(point.value, measure)
    if isinstance(point, ContourPoint) and point.beyond:
        value = str(point.beyond)
    interval = ""
    if not math.isnan(point.low):
        interval = f"[{_shown(point.low, measure)}, {_shown(point.high, measure)}]"
    marks = ""
    if isinstance(point, Comparison) and point.p_holm < LEVEL:
        marks += _SIGNIFICANT
    if point.unconverged:
        marks += _UNCONVERGED
    if point.at_floor:
        marks += _AT_FLOOR
    return Cell(value, interval, marks, point.failed, best)


def _shown(number: float, measure: Measure) -> str:
    return measure.show(number).replace("-inf", "−∞").replace("inf", "∞")


def _footnotes_of_marks(rows: list[Row]) -> list[str]:
    used: set[str] = set()
    for row in rows:
        used.update(*(cell.marks for cell in row.cells))
    return [f"{mark} {text}" for mark, text in _FOOTNOTES.items() if mark in used]


def _footnotes_of_tuning(summary: Summary, chart: Chart) -> list[str]:
    how = "on each trial, by the truth" if chart.spec.tune_by == "trial" else "on other trials"
    with_rows = set(summary.cases["method"])
    footnotes = []
    for method, names in chart.tuning.names.items():
        if method in with_rows:
            symbols = in_words(chart.style.notation.symbol(name) for name in names)
            footnotes.append(f"{chart.looks[method].label}: {symbols} tuned {how}.")
    return footnotes


def _rule(summary: Summary, oracles: set[str]) -> str:
    first = summary.points[0]
    if isinstance(first, Comparison):
        return f"p is that of {first.test.name}, on the same trials"
    measure = summary.measure
    if measure.best is None or measure.kind.test is None:
        return ""
    rule = (
        f"the best of each line is bold, and so is all that a paired test cannot tell from it "
        f"({measure.kind.test.name}, at the {LEVEL:.0%} level)"
    )
    if oracles:
        rule += "; never an oracle"
    if any(point.failed for point in summary.points):
        rule += "; never a method that failed"
    if measure.is_cost and any(point.unconverged for point in summary.points):
        rule += "; never a method that did not converge"
    return rule
