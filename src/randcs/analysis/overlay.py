"""Which published points belong in which panel."""

from typing import Any, NamedTuple

from randcs.analysis.labels import Labels, shown
from randcs.analysis.points import Summary
from randcs.analysis.setups import CSV_COLUMNS
from randcs.analysis.spec import Published


class Mark(NamedTuple):
    method: str
    panel: Labels
    x: Any
    value: float


def marks_for(summary: Summary, published: Published | None) -> list[Mark]:
    """A point stands in each panel whose rows agree with every setting that it has.

    So it is not shown beside rows that were run with, say, another n.
    """
    problems: dict[Labels, list[dict[str, Any]]] = {panel: [] for panel in summary.panels}
    for place in dict.fromkeys(p.place._replace(x=None, along=()) for p in summary.points):
        problems[place.panel].append(summary.layout.fixed | dict(place.panel + place.problem))
    marks = []
    for point in published.points if published else ():
        wanted = {name: value for name, value in point.items() if name not in CSV_COLUMNS}
        for panel, own in problems.items():
            if any(
                all(shown(problem.get(k, v)) == shown(v) for k, v in wanted.items())
                for problem in own
            ):
                marks.append(Mark(str(point["method"]), panel, point["x"], point["value"]))
    return marks
