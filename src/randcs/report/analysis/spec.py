"""What a figure shows: one entry under `figures`, once it has been checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from randcs.report.analysis.measures import (
    MEASURES,
    SUCCESS_BELOW,
    Measure,
    check_measure,
    measure_named,
)

MEASURED_AXES = ("seconds", "iterations")


class FigureKind(NamedTuple):
    """What the choice and the layout of rows must know of a kind. `figure_kinds` has the rest.

    Attributes:
        is_diagram: whether its axes are k/n and s/k.
        follows_solves: whether its x runs along each solve, which takes traced rows.
        has_a_panel_per_method: whether a method without rows has no place in it.
    """

    name: str
    is_diagram: bool = False
    follows_solves: bool = False
    has_a_panel_per_method: bool = False


CURVES = FigureKind("curves")


@dataclass(frozen=True)
class Published:
    """Somebody's points: each has a method, an x, a value, and any settings that it is for."""

    credit: str
    points: tuple[Mapping[str, Any], ...]


@dataclass(frozen=True)
class FigureSpec:
    """docs/report.md explains each key. None leaves the choice to the rows."""

    y: tuple[str, ...] = ("jaccard",)
    x: str | None = None
    panels: tuple[str, ...] | None = None
    kind: FigureKind = CURVES
    methods: tuple[str, ...] | None = None
    omit: tuple[str, ...] = ()
    beside: tuple[str, ...] = ()
    where: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    xscale: str | None = None
    yscale: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    ylim: tuple[float | None, float | None] = (None, None)
    success_below: float = SUCCESS_BELOW
    over: str | None = None
    published: Published | None = None
    average: str | None = None
    compare: str | None = None
    tune: tuple[str, ...] = ()
    tune_by: str = "halves"
    precision: float | None = None
    caption: str | None = None
    size: tuple[float, float] | None = None
    legend: str = "above"
    source: str | None = None  # no key: the file that stated it, whose measures and shares it means
    with_bars: bool = True  # no key: the terminal shows no bars, and should not wait for them

    @property
    def built_in_measures(self) -> list[Measure]:
        return [MEASURES[name] for name in self.y if name in MEASURES]

    @property
    def timed(self) -> bool:
        """Whether it shows a time, on either axis."""
        return self.x == "seconds" or any(measure.timed for measure in self.built_in_measures)

    @property
    def is_against_cost(self) -> bool:
        """Whether each point's x is the median cost of its trials."""
        return self.x in MEASURED_AXES and not self.kind.follows_solves

    @property
    def has_only_ratios(self) -> bool:
        """Whether all that it shows is over its reference."""
        return sum(measure.over_a_reference for measure in self.built_in_measures) == len(self.y)

    @property
    def settings(self) -> list[str]:
        """The settings that choose its rows, or lay them out."""
        axis = [] if self.x is None or self.x in MEASURED_AXES else [self.x]
        return [*axis, *(self.panels or ()), *self.where]

    def measures(self, users: Mapping[str, Measure]) -> list[Measure]:
        """Its measures, as its keys shape them. `users` are the user's own, by name.

        Raises:
            InputError: if one is unknown.
        """
        for name in self.y:
            check_measure("y", name, users, in_traces=self.kind.follows_solves)
        measures = [measure_named(name, users) for name in self.y]
        return [measure.shaped_by(self.success_below, self.average) for measure in measures]
