"""The kinds of figure. Each class has all that is its own: its keys, numbers, words and drawing."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from randcs.core.errors import InputError
from randcs.core.words import in_words
from randcs.report.analysis.contours import (
    Beyond,
    ContourPoint,
    check_is_a_rate,
    half_contour,
    setups_with_theory,
)
from randcs.report.analysis.courses import CoursePoint, course_of
from randcs.report.analysis.measures import MEASURES
from randcs.report.analysis.points import Summary
from randcs.report.analysis.spec import CURVES, MEASURED_AXES, FigureKind, FigureSpec
from randcs.report.chart import Chart
from randcs.report.plots.notation import Notation
from randcs.report.style import Design, Looks, curve_label, labels_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

C = TypeVar("C", bound=type[Chart])

KINDS: dict[str, type[Chart]] = {}


def kind_in(keys: Mapping[str, Any]) -> type[Chart]:
    """The kind of the figure with these sound `keys`."""
    return KINDS[keys.get("kind") or CURVES.name]


def _kind(chart: C) -> C:
    KINDS[chart.kind.name] = chart
    return chart


def _refuse_keys_of_curves(spec: FigureSpec, at: str, *keys: str) -> None:
    for key in keys:
        if getattr(spec, key):
            raise InputError(f"{at}{key} is for curves, and not for kind={spec.kind.name}")


@_kind
class Curves(Chart):
    """Each measure against a setting, or against the cost of a solve."""

    kind = CURVES

    def title(self, measures: str) -> str:
        axis = self.style.notation.prose.axis_in_a_sentence(self.summaries[0].layout)
        return f"{measures} against {axis}"

    def notes(self, looks: Looks) -> Iterator[str]:
        swept: set[str] = set()
        for point in self.summaries[0].points:
            swept.update(self.style.notation.prose.symbol(name) for name, _ in point.place.along)
        if swept:
            yield f"A curve's points differ in {in_words(sorted(swept))}."

    def picture(self, design: Design) -> "Figure":
        from randcs.report.plots.curves import curves_figure

        return self._with_parity(curves_figure(self.summaries, self.overlay.marks, design))

    def _with_parity(self, figure: "Figure") -> "Figure":
        from randcs.report.plots.marks import mark_parity

        if self.spec.has_only_ratios:
            mark_parity(figure, self.ranges, self.looks, fit=self.spec.ylim == (None, None))
        return figure


@_kind
class Bars(Curves):
    """A bar for each method, at each value of a setting."""

    kind = FigureKind("bars")
    unit = "bar"

    @classmethod
    def check(cls, spec: FigureSpec, at: str) -> None:
        _refuse_keys_of_curves(spec, at, "xscale")
        if spec.x in MEASURED_AXES or spec.yscale == "near_one":
            key = "yscale=near_one" if spec.x not in MEASURED_AXES else f"x={spec.x}"
            raise InputError(f"{at}{key} is for curves, and not for kind=bars")

    @property
    def bars(self) -> str:
        return "error bars"

    def title(self, measures: str) -> str:
        has_groups = len({point.place.x for point in self.summaries[0].points} - {None}) > 1
        return super().title(measures) if has_groups else f"{measures} of each method"

    def picture(self, design: Design) -> "Figure":
        from randcs.report.plots.bars import draw_bars
        from randcs.report.plots.curves import curves_figure

        figure = curves_figure(
            self.summaries, self.overlay.marks, design, draw_bars, from_zero=True
        )
        return self._with_parity(figure)


class _Diagram(Chart):
    """A share over k/n and s/k. It derives one summary: the contour on which that share is half."""

    defaults: ClassVar[dict[str, Any]] = {"y": ("success",)}
    unit = "grid point"

    @classmethod
    def check(cls, spec: FigureSpec, at: str) -> None:
        kind = cls.kind.name
        for key in ("x", "xscale", "yscale"):
            if getattr(spec, key) is not None:
                raise InputError(f"{at}{key} is for curves; kind={kind} has k/n and s/k as axes")
        shares = [name for name, measure in MEASURES.items() if measure.at_half]
        shares.sort(key=lambda name: name not in cls.defaults["y"])  # the usual one first
        if len(spec.y) > 1 or spec.y[0] in MEASURES.keys() - shares:
            choices = f"{', '.join(shares)} or a rate of your own"
            raise InputError(f"{at}y must be {choices} where kind={kind}")
        _refuse_keys_of_curves(spec, at, "average", "compare")

    @classmethod
    def derive(
        cls, summaries: list[Summary], spec: FigureSpec, notation: Notation
    ) -> list[Summary]:
        check_is_a_rate(summaries[0])
        contour = half_contour(summaries[0])
        label = replace(contour.measure, stated_label=None).label
        if contour.measure.at_half:
            label = notation.phrase(label)
        else:  # the user's own words must stay as they are
            label = notation.phrase(contour.measure.kind.heading).replace(
                "{}", contour.measure.quantity
            )
        return [replace(contour, measure=replace(contour.measure, stated_label=label))]

    @property
    def contour(self) -> Summary:
        return self.derived[0]

    def notes(self, looks: Looks) -> Iterator[str]:
        contour, notation = self.contour, self.style.notation.prose
        if (contour.cases["measurements"] != contour.cases["k"]).any():
            yield notation.phrase("Here k is all the measurements that a method consumed.")
        yield from self._on_the_theory()
        for side in Beyond:
            curves: dict[str, None] = {}
            for point in contour.points:
                if isinstance(point, ContourPoint) and point.beyond is side:
                    curves[curve_label(point.place, looks, notation)] = None
            if curves:
                arrows = " (arrows)" if self.bars else ""
                where = notation.phrase("At some k/n")
                yield f"{where}, the 50% point of {in_words(curves)} is {side}{arrows}."

    def _on_the_theory(self) -> Iterator[str]:
        """What the curve is for, if it is drawn beside anything else."""
        grid = self.summaries[0]
        setups = setups_with_theory(grid, grid.points)
        if not setups:
            return
        beside = setups if self.kind.has_a_panel_per_method else list(grid.layout.places)
        values = [setup.values for setup in beside]
        if any((own.get("matrix"), own.get("sigma_w")) != ("gaussian", 0) for own in values):
            yield "The theory is for Gaussian matrices, without noise."
        if any(own["channels"] > 1 for own in values):
            yield "The theory is for one vector."


@_kind
class Phase(_Diagram):
    """A shaded panel for each method, with its contour."""

    kind = FigureKind("phase", is_diagram=True, has_a_panel_per_method=True)
    is_wide = True
    has_table = False  # a grid of shares is no table to print

    @property
    def bars(self) -> None:
        return None

    def title(self, measures: str) -> str:
        return f"{measures} over {self.style.notation.prose.phrase('k/n and s/k')}"

    def notes(self, looks: Looks) -> Iterator[str]:
        if any(not math.isnan(point.value) for point in self.contour.points):
            yield "The markers are the 50% points."
        yield from super().notes(looks)

    def picture(self, design: Design) -> "Figure":
        from randcs.report.plots.diagrams import phase_figure

        return phase_figure(self.summaries[0], self.contour, self.overlay.marks, design)


@_kind
class Transitions(_Diagram):
    """Every method's contour in one panel, with bars, and arrows where it leaves the grid."""

    kind = FigureKind("transitions", is_diagram=True)
    may_skip_points = True

    @property
    def drawn(self) -> list[Summary]:
        return self.derived

    @property
    def tabulated(self) -> list[Summary]:
        return self.derived

    def title(self, measures: str) -> str:
        return f"The ratio {measures} against {self.style.notation.prose.phrase('k/n')}"

    def notes(self, looks: Looks) -> Iterator[str]:
        on_the_grid = [point for point in self.contour.points if not math.isnan(point.value)]
        if any(math.isinf(point.high) for point in on_the_grid):
            yield "A bar that reaches the frame has no upper end on this grid."
        yield from super().notes(looks)

    def picture(self, design: Design) -> "Figure":
        from randcs.report.plots.diagrams import transitions_figure

        return transitions_figure(self.summaries[0], self.contour, self.overlay.marks, design)


@_kind
class Convergence(Chart):
    """Each measure over the course of a solve. It derives the curves that end in its points."""

    kind = FigureKind("convergence", follows_solves=True)
    defaults: ClassVar[dict[str, Any]] = {"x": "iterations", "y": ("relative_error",)}
    table_note = "Values are those at the end of each solve."
    unit = "curve"
    tuned_where = "at the end of the solve"

    @classmethod
    def check(cls, spec: FigureSpec, at: str) -> None:
        if spec.x not in MEASURED_AXES:
            raise InputError(f"{at}x must be iterations or seconds where kind=convergence")
        for measure in spec.built_in_measures:
            if not measure.has_course:
                raise InputError(
                    f"{at}y={measure.name} has no course; kind=convergence takes a measure of an "
                    "x, residual or extras.NAME"
                )
        _refuse_keys_of_curves(spec, at, "compare")
        if spec.precision:
            raise InputError(
                f"{at}precision is not for kind=convergence; give it to another figure"
            )

    @classmethod
    def derive(
        cls, summaries: list[Summary], spec: FigureSpec, notation: Notation
    ) -> list[Summary]:
        return [course_of(summary, spec) for summary in summaries]

    @property
    def bars(self) -> str:
        points = [point for course in self.derived for point in course.points]
        has_curves = any(isinstance(point, CoursePoint) and point.is_watched for point in points)
        return "bands" if has_curves else "bars"

    @property
    def drawn(self) -> list[Summary]:
        return self.derived

    def title(self, measures: str) -> str:
        return f"{measures} against {'time' if self.spec.x == 'seconds' else 'the iteration'}"

    def notes(self, looks: Looks) -> Iterator[str]:
        points = [p for course in self.derived for p in course.points if isinstance(p, CoursePoint)]
        unwatched = [point.place for point in points if not point.is_watched]
        markers = {place.method for place in unwatched if place.x is not None}
        levels = {place.method for place in unwatched if place.x is None}
        short = {point.place.method for point in points if point.is_short}
        lost = {point.place.method for point in points if point.lost}
        if len(unwatched) < len(points):
            yield "A trial that has stopped keeps its last value."
        if short:
            labels = labels_of(short, looks)
            yield f"For {labels}, the axis counts the items of a list, and not the iterations."
        if markers:
            yield f"For {labels_of(markers, looks)}, a lone marker shows the end of the solve."
        if levels:
            labels = labels_of(levels, looks)
            yield f"For {labels}, without iterations, a level line shows the answer."
        if lost:
            fate = "count as the worst, so a curve may break off"
            if all(course.measure.best is None for course in self.derived):
                fate = "are left out"
            yield f"Some iterates of {labels_of(lost, looks)} have no finite value, and {fate}."

    def picture(self, design: Design) -> "Figure":
        from randcs.report.plots.curves import curves_figure

        usual = "Time (s)" if self.spec.x == "seconds" else "Iteration"
        xlabel = self.spec.xlabel or self.style.notation.names.get(str(self.spec.x), usual)
        design = replace(design, spec=replace(design.spec, xlabel=xlabel))
        return curves_figure(self.derived, self.overlay.marks, design)
