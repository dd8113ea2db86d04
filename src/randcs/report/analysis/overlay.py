"""Which published points belong in which panel, and why the others belong in none.

A point is drawn only beside rows that agree with every setting that it states. A slip in the file
then loses the point, and never moves it to another problem; and no point is lost in silence.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from randcs.report.analysis.layout import DELTA, RHO, Layout
from randcs.report.analysis.points import Summary
from randcs.report.analysis.setups import (
    CSV_COLUMNS,
    PROBLEM,
    Formula,
    Labels,
    Setup,
    is_shared,
    plain_name,
    shown,
)
from randcs.report.analysis.spec import MEASURED_AXES, FigureSpec

# What else a figure's own CSV file may have, which serves as a file of points.
_NO_SETTINGS = (*CSV_COLUMNS, "unconverged", "beyond", RHO)
_CHOSEN = "chosen_"


class Mark(NamedTuple):
    """A published point in one panel."""

    method: str
    panel: Labels
    x: Any
    value: float


@dataclass
class Overlay:
    """A figure's published points.

    Attributes:
        offered, drawn: how many there are for its methods, and how many of those have a mark.
        slips: a clause on each thing in the file that its author may not have meant.
    """

    marks: list[Mark] = field(default_factory=list)
    offered: int = 0
    drawn: int = 0
    slips: list[str] = field(default_factory=list)


def overlay_of(summary: Summary, spec: FigureSpec) -> Overlay:
    """Place the points of `spec.published` beside the summary's."""
    points = _offered(spec)
    overlay = Overlay(offered=len(points))
    if not points:
        return overlay
    setups = list(summary.layout.places)
    unknown = _unknown_columns(points, setups)
    miswritten = {}
    for name in unknown:
        meant = _in_other_capitals(name, setups)
        if meant:
            miswritten[name] = f"the column {name} is no setting; did you mean {meant}?"
        else:
            overlay.slips.append(f"the column {name} is no setting of these rows, and is ignored")

    undrawable: Counter[str] = Counter()
    elsewhere: list[dict[str, Any]] = []
    for point in points:
        faults = [miswritten[name] for name in point if name in miswritten]
        fault = faults[0] if faults else _why_not_drawable(point, summary, spec)
        if fault:
            undrawable[fault] += 1
            continue
        stated = {name: point[name] for name in _columns(point) if name not in unknown}
        panels = _panels_for(str(point["method"]), point["x"], stated, summary)
        for panel in panels:
            overlay.marks.append(Mark(str(point["method"]), panel, point["x"], point["value"]))
        if panels:
            overlay.drawn += 1
        else:
            elsewhere.append(stated)

    for fault, count in undrawable.items():
        overlay.slips.append(f"{count} of {len(points)} are left out: {fault}")
    if elsewhere and not overlay.drawn:
        example = ", ".join(f"{name}={shown(value)}" for name, value in elsewhere[0].items())
        overlay.slips.append(f"none is drawn, since no rows have their settings, such as {example}")
    return overlay


def _offered(spec: FigureSpec) -> list[Mapping[str, Any]]:
    """Without those that the figure itself rules out: of another method, or another measure."""
    points = list(spec.published.points) if spec.published else []
    if spec.methods:
        points = [point for point in points if point["method"] in spec.methods]
    of_this_measure = [point for point in points if point.get("measure", spec.y[0]) == spec.y[0]]
    return of_this_measure or points  # a `measure` that none has is the author's own word


def _columns(point: Mapping[str, Any]) -> list[str]:
    return [name for name in point if name not in _NO_SETTINGS and not name.startswith(_CHOSEN)]


def _unknown_columns(points: list[Mapping[str, Any]], setups: list[Setup]) -> list[str]:
    names: dict[str, None] = {}
    for point in points:
        names |= dict.fromkeys(_columns(point))
    unknown = []
    for name in names:
        if not is_shared(name) and not any(setup.find(name) for setup in setups):
            unknown.append(name)
    return unknown


def _in_other_capitals(name: str, setups: list[Setup]) -> str | None:
    """The setting that it may stand for. It is not assumed: K is as often the sparsity."""
    known = set(PROBLEM).union(*(setup.values for setup in setups))
    return next((other for other in sorted(known) if other.lower() == name.lower()), None)


def _why_not_drawable(point: Mapping[str, Any], summary: Summary, spec: FigureSpec) -> str | None:
    axis_has_names = any(isinstance(own.place.x, str) for own in summary.points)
    if isinstance(point["x"], str) and not axis_has_names:
        return "their x is not a number"
    least, most = summary.measure.within
    if not summary.measure.kind.in_decibels and not least <= point["value"] <= most:
        return f"their value is outside [{least:g}, {most:g}]"
    if spec.kind.has_a_panel_per_method and point["method"] not in summary.methods:
        return "their method has no panel; kind=transitions would show them"
    return None


def _panels_for(method: str, x: Any, stated: dict[str, Any], summary: Summary) -> list[Labels]:
    places = summary.layout.places
    # Its own method's rows decide, if there are any: they alone have that method's settings.
    setups = [setup for setup in places if setup.method == method] or list(places)
    required = [name for name in stated if _tells_problems_apart(name, setups)]
    fitting = set()
    for setup in setups:
        if not all(setup.find(name) for name in required):
            continue  # such as an SNR, beside rows whose noise has none
        panel = places[setup].panel
        if panel not in fitting and _fits(x, stated, setup, summary.layout):
            fitting.add(panel)
    return [
        panel for panel in summary.panels if any(_lies_in(own, panel, stated) for own in fitting)
    ]


def _tells_problems_apart(name: str, setups: list[Setup]) -> bool:
    """Whether a setup that lacks this setting is of another problem than a point that states it."""
    is_a_parameter = plain_name(name) in setups[0].parameters
    return is_shared(name) or (is_a_parameter and any(setup.find(name) for setup in setups))


def _fits(x: Any, stated: dict[str, Any], setup: Setup, layout: Layout) -> bool:
    """Whether the setup agrees with those of the stated settings that it has."""
    place = layout.places[setup]
    labels = layout.fixed | layout.fixed_own[setup.method] | dict(place.panel + place.variant)
    for name, value in stated.items():
        key = setup.find(name)
        if key is None or _changes_along_a_curve(key, setup, layout.x):
            continue
        if key in labels and shown(labels[key]) == shown(value):
            continue  # it is written as the figure has it, perhaps as "5% of n"
        if isinstance(labels.get(key), Formula) and place.x != x:
            return False  # a count that follows a formula has that value at one x only
        if not setup.has(name, [value]) and shown(setup.values[key]) != value:
            return False
    return True


def _changes_along_a_curve(key: str, setup: Setup, axis: str) -> bool:
    if axis == DELTA:
        return key in ("s", "k")
    if axis in MEASURED_AXES:
        return key in setup.own
    return key == setup.find(axis)


def _lies_in(own: Labels, panel: Labels, stated: dict[str, Any]) -> bool:
    """Rows that lack a panel's setting are drawn in every panel. The point may name one."""
    values = dict(panel)
    for name, value in own:
        wanted = stated.get(name) if value is None else value
        if wanted is not None and shown(values.get(name)) != shown(wanted):
            return False
    return True
