"""Checking the keys of one entry under `figures`."""

import math
import sys
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

from randcs.core.errors import InputError
from randcs.core.plain import plain
from randcs.core.values import (
    LONGEST_PROSE,
    check_lengths,
    choice,
    listed,
    mapping,
    number,
    only_keys,
    text,
)
from randcs.report.analysis.measures import check_measure
from randcs.report.analysis.spec import FigureSpec, Published
from randcs.report.figure_kinds import KINDS, kind_in

_LEGENDS = (
    *("above", "none", "best", "upper left", "upper center", "upper right", "center left"),
    *("center", "center right", "right", "lower left", "lower center", "lower right"),
)
_INCHES = (1, 50)  # the least and the most that a figure's side may be


def parse_figure(
    keys: Mapping[str, Any], at: str = "", measures: Collection[str] | None = None
) -> FigureSpec:
    """Check a figure's keys.

    Args:
        keys: as a config or `plot` gives them.
        at: where they stand in a config, for the messages.
        measures: the names of the user's measures. With None, any name may be one.

    Raises:
        InputError: on the first key that is unknown, or whose value cannot be used.
    """
    only_keys(at, dict(keys), tuple(_KEYS))
    keys = {key: plain(at + key, value) for key, value in keys.items()}
    given = {}
    for key, value in keys.items():
        if value is not None:
            given[key] = _KEYS[key](at + key, value)
    kind = kind_in(keys)
    spec = FigureSpec(**kind.defaults | given)
    if measures is not None:
        for name in spec.y:
            check_measure(f"{at}y", name, measures, in_traces=spec.kind.follows_solves)
    lacks_x = spec.x is None and not spec.kind.is_diagram
    if spec.published and (len(spec.y) > 1 or lacks_x):
        raise InputError(f"{at}published needs the figure to state its x, and to have one y")
    kind.check(spec, at)
    _check_statistics(spec, at)
    if spec.precision:
        _check_precision(spec, at)
    return spec


def _check_statistics(spec: FigureSpec, at: str) -> None:
    """Refuse `average`, `compare` or `tune` where the figure could not do as they say."""
    for measure in spec.built_in_measures:
        if spec.average == "mean" and measure.kind.average != "mean":
            raise InputError(f"{at}average=mean does not go with {measure.name}, which is a median")
    if spec.compare and spec.has_only_ratios:
        raise InputError(f"{at}compare does not go with {spec.y[0]}; compare y=seconds instead")
    if spec.compare and spec.methods is not None and spec.compare not in spec.methods:
        raise InputError(f"{at}compare={spec.compare} is not among the figure's methods; add it")
    if spec.tune_by != "halves" and not spec.tune:
        raise InputError(f"{at}tune_by={spec.tune_by} needs tune, the setting to choose")
    for name in spec.tune:
        if name == spec.x or name in (spec.panels or ()):
            raise InputError(
                f"{at}tune={name} leaves one value of it, so it cannot be x or a panel"
            )


def _check_precision(spec: FigureSpec, at: str) -> None:
    """It needs bars that more trials shorten, and that the seed alone decides."""
    for measure in spec.built_in_measures:
        if measure.kind.bars == "quartiles":
            raise InputError(
                f"{at}precision does not go with y={measure.name}, whose bars are quartiles that "
                "no number of trials shortens; give that a figure of its own"
            )
    if spec.timed:
        raise InputError(
            f"{at}precision does not go with x=seconds, since the trials must not depend on the "
            "machine; give it to a figure with another x"
        )


def _names(name: str, value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text(name, item) for item in listed(name, value)))


def _names_or_none(name: str, value: Any) -> tuple[str, ...]:
    return () if value == [] else _names(name, value)


def _where(name: str, value: Any) -> dict[str, tuple[Any, ...]]:
    wanted = mapping(name, value) if value != {} else {}
    check_lengths(name, wanted)
    return {str(key): _single_values(f"{name}.{key}", v) for key, v in wanted.items()}


def _single_values(name: str, value: Any) -> tuple[Any, ...]:
    values = listed(name, value)
    if any(isinstance(item, dict) for item in values):
        raise InputError(f"{name}={value} is not a value, or a list of them")
    return tuple(values)


def _limits(name: str, value: Any) -> tuple[float | None, ...]:
    ends = listed(name, value)
    stated = [end for end in ends if end is not None]
    are_numbers = all(isinstance(end, Real) and math.isfinite(end) for end in stated)
    if len(ends) != 2 or not are_numbers or stated != sorted(set(stated)):
        raise InputError(f"{name}={value} is not [low, high]; either may be null")
    return tuple(None if end is None else float(end) for end in ends)


def _size(name: str, value: Any) -> tuple[float, ...]:
    sides = listed(name, value)
    least, most = _INCHES
    are_inches = all(isinstance(side, Real) and least <= float(side) <= most for side in sides)
    if len(sides) != 2 or not are_inches:
        raise InputError(f"{name}={value} is not [width, height], each of {least} to {most} inches")
    return tuple(float(side) for side in sides)


def _paragraph(name: str, value: Any) -> str:
    """YAML's block texts come with their line breaks."""
    return text(name, " ".join(value.split()) if isinstance(value, str) else value, LONGEST_PROSE)


def _error_level(name: str, value: Any) -> float:
    if number(name, value, positive=True) > 1:
        raise InputError(f"{name}={value} would count x = 0 as a success; give 1 at the most")
    return float(value)


def _published(name: str, value: Any) -> Published:
    only_keys(f"{name}.", mapping(name, value), ("file", "credit", "points"))
    if not value.get("points") or not value.get("credit"):
        raise InputError(
            f"{name} needs a file with some points, and a credit that says whose they are"
        )
    points = listed(f"{name}.points", value["points"])
    check_lengths(f"{name}.points", points)
    for point in points:
        if not mapping(f"{name}.points", point).keys() >= {"method", "x", "value"}:
            raise InputError(f"each of {name}.points needs a method, an x and a value")
        for key, cell in point.items():
            if isinstance(cell, list | dict):
                raise InputError(f"{name}.points has {key}={cell}; give each point one value")
            if isinstance(cell, int) and abs(cell) > sys.float_info.max:
                raise InputError(f"{name}.points has {key}={cell}, which is too large to draw")
        if not isinstance(point["value"], Real) or not isinstance(point["x"], Real | str):
            raise InputError(
                f"{name}.points has {point}; give a number as value, and a number or a name as x"
            )
    return Published(text(f"{name}.credit", value["credit"]), tuple(points))


_KEYS: dict[str, Callable[[str, Any], Any]] = {
    "y": _names,
    "x": text,
    "panels": _names_or_none,
    "kind": lambda name, value: KINDS[choice(name, value, KINDS)].kind,
    "methods": _names,
    "omit": _names_or_none,
    "beside": _names_or_none,
    "where": _where,
    "xscale": lambda name, value: choice(name, value, ("linear", "log")),
    "yscale": lambda name, value: choice(name, value, ("linear", "log", "near_one")),
    "xlabel": text,
    "ylabel": text,
    "ylim": _limits,
    "success_below": _error_level,
    "over": text,
    "published": _published,
    "average": lambda name, value: choice(name, value, ("mean", "median")),
    "compare": text,
    "tune": _names_or_none,
    "tune_by": lambda name, value: choice(name, value, ("halves", "trial")),
    "precision": lambda name, value: float(number(name, value, positive=True)),
    "caption": _paragraph,
    "size": _size,
    "legend": lambda name, value: choice(name, value, _LEGENDS),
}
