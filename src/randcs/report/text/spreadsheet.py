"""Points as CSV. Users' text stays text."""

import csv
import io
import math
import re
from dataclasses import dataclass, replace
from typing import Any

from randcs.report.analysis.layout import Place
from randcs.report.analysis.points import Point, Summary
from randcs.report.analysis.setups import shown, spell

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")  # in a spreadsheet
_NEGATIVE_NUMBER = re.compile(r"-\d+\.?\d*(e[-+]?\d+)?")


@dataclass(frozen=True)
class Columns:
    """The columns of one kind of CSV file.

    Attributes:
        fields: by its heading, the field of a point that each column holds. `_fields` lists them.
        is_open: whether more follow: one for each setting that tells points apart, the count of
            unconverged trials, and whatever only some kinds of point have.
    """

    fields: dict[str, str]
    is_open: bool = True


FIGURE_COLUMNS = Columns(
    {name: name for name in ("method", "x", "value", "low", "high", "trials", "failed")}
)
COMPARISON_COLUMNS = Columns(
    {"method": "method", "x": "x", "difference": "value"}
    | {name: name for name in ("low", "high", "p", "p_holm", "trials")}
)


def cell_columns(value: str, low: str, high: str) -> Columns:
    """The columns for points along s in panels of n, with these headings over the estimate.

    They are the same for every study, so programs may read them by position.
    """
    fields = {name: name for name in ("method", "setting", "n")}
    fields |= {"s": "x", "measurements": "measurements", "trials": "trials", "errors": "failed"}
    fields |= {value: "value", low: "low", high: "high"}
    return Columns(fields, is_open=False)


def points_csv(summaries: list[Summary], columns: Columns = FIGURE_COLUMNS) -> str:
    """The text of a CSV file with these columns, and a line for each point of the summaries."""
    lines = []
    leading: dict[str, None] = {}
    trailing: dict[str, None] = {}
    for summary in summaries:
        for point in _saying_if_traced(summary):
            last = _last_fields(point) if columns.is_open else {}
            fields = _fields(point) | last
            line = {heading: fields[field] for heading, field in columns.fields.items()}
            if len(summaries) > 1:
                line["measure"] = summary.measure.name
            if columns.is_open:
                line |= _settings(point.place, taken={*line, *last})
            leading |= dict.fromkeys(line)
            trailing |= dict.fromkeys(last)
            lines.append(line | last)

    headings = leading | trailing
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cell(heading) for heading in headings)
    for line in lines:
        writer.writerow(_cell(line.get(heading, "")) for heading in headings)
    return text.getvalue()


def _saying_if_traced(summary: Summary) -> list[Point]:
    """The summary's points. The file has no caption to tell that all its times were traced."""
    if not summary.measure.timed or summary.layout.fixed.get("trace") != "true":
        return summary.points
    points = []
    for point in summary.points:
        place = point.place._replace(problem=(*point.place.problem, ("trace", "true")))
        points.append(replace(point, place=place))
    return points


def _fields(point: Point) -> dict[str, Any]:
    place = point.place
    panel = dict(place.panel)
    n = panel.pop("n", "")
    return {
        "method": place.method,
        "x": "" if place.x is None else shown(place.x),
        "n": n,
        "setting": spell(place.variant + tuple(panel.items())),
        "value": point.value,
        "low": point.low,
        "high": point.high,
        "trials": point.trials,
        "failed": point.failed,
        "measurements": point.measurements,
    }


def _last_fields(point: Point) -> dict[str, Any]:
    fields = {"unconverged": point.unconverged} | point.more_fields()
    for name, values in point.chosen:
        fields[f"chosen_{name}"] = " ".join(shown(value) for value in values)
    return fields


def _settings(place: Place, taken: set[str]) -> dict[str, str]:
    """A setting whose name is a column's takes its longer spelling."""
    own = dict(place.own + place.along)
    settings = {}
    for name, value in place.panel + place.variant + place.along:
        heading = name
        if name in taken:
            heading = f"{place.method}.{name}" if name in own else f"parameters.{name}"
        settings[heading] = shown(value)
    return settings


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    text = str(value)
    if text.startswith(_STARTS_A_FORMULA) and not _NEGATIVE_NUMBER.fullmatch(text):
        return f"'{text}"
    return text
