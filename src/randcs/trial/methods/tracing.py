"""Following one solve: the measures of its x after each iteration, taken off the clock.

A solve may run for a million iterations, and nobody knows how many until it ends. So a trace keeps
each of the first 50, and after those an even share of each octave. When it grows too long, that
share is halved. The grids are nested, so halving only drops points, and trials of any lengths have
their early iterations in common. An iteration that is not kept costs a count and no more.
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array, Result
from randcs.core.trace import Curve, Trace
from randcs.trial.clock import Clock
from randcs.trial.methods.case import Case
from randcs.trial.methods.score import as_result, built_in_measures, computed, take_measure
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError

ALWAYS_KEPT = 50
MOST_POINTS = 200
_POINTS_PER_OCTAVE = 16  # which lasts for 32,000 iterations


@dataclass(frozen=True)
class _Point:
    """The `values` of the measures after an `iteration`, so many `seconds` into the solve."""

    iteration: int | None
    seconds: float
    values: dict[str, float | None]


@dataclass
class Watch:
    """The callback of one call of a solver.

    Attributes:
        tracers: one for each of its trials.
        clock: the method's, which is running whenever the callback is called.
        parted: makes an x for each trial of the one that the callback is given.
        calls: how many there have been.
    """

    tracers: list["Tracer"]
    clock: Clock
    parted: Callable[[Any], Iterable[Any]]
    calls: int = 0

    def __call__(self, x: Any) -> None:
        """Count an iteration, and measure its `x` if it is one to keep."""
        self.calls += 1
        if not self.tracers[0].keeps(self.calls):
            return
        x = computed(x)
        with self.clock.paused():
            for tracer, own in zip(self.tracers, self.parted(x), strict=True):
                tracer.note(self.calls, self.clock.seconds / len(self.tracers), own)


class Tracer:
    """What has been seen of one trial's solve.

    Args:
        case: the method and its problem.
        instance: the trial.
        broken_measures: the names of those that have crashed or hung on this trial.
    """

    def __init__(
        self, case: Case, instance: Instance, broken_measures: Collection[str] = ()
    ) -> None:
        self._case = case
        self._instance = instance
        self._measures = [own for own in case.measures if own.name not in broken_measures]
        self._per_octave = _POINTS_PER_OCTAVE
        self._points: dict[int, _Point] = {}

    def keeps(self, iteration: int) -> bool:
        return _is_kept(iteration, self._per_octave)

    def note(self, iteration: int, seconds: float, x: Any) -> None:
        """Measure the `x` of an `iteration` that it keeps, so many `seconds` into the solve."""
        self._points[iteration] = _Point(iteration, seconds, self._values_of_iterate(x))
        if len(self._points) >= MOST_POINTS:
            self._per_octave //= 2
            self._points = {t: point for t, point in self._points.items() if self.keeps(t)}

    def finish(self, result: Result, calls: int, seconds: float) -> Trace:
        """The whole trace, after so many `calls` of the callback and `seconds`.

        It ends at the checked `result`, even if no callback saw that.
        """
        is_watched = calls > 0
        last = calls if is_watched else result.iterations
        points = [point for t, point in self._points.items() if t != last]
        points.append(_Point(last, seconds, self._values_of(result)))

        names = dict.fromkeys(name for point in points for name in point.values)
        iterates = Curve(
            iterations=[point.iteration for point in points],
            seconds=[point.seconds for point in points],
            values={name: [point.values.get(name) for point in points] for name in names},
        )
        return Trace(iterates, is_watched, _curves_in_extras(result))

    def _values_of_iterate(self, x: Any) -> dict[str, float | None]:
        if isinstance(x, np.ndarray) and x.dtype.kind in "fc" and not np.isfinite(x).all():
            return {}  # it has diverged, and may yet return an earlier x
        try:
            result = as_result(x, self._instance.z.shape, complex_too=self._case.is_complex)
        except InputError as error:
            raise InputError(f"callback takes an x such as the method returns: {error}") from None
        return self._values_of(result)

    def _values_of(self, result: Result) -> dict[str, float | None]:
        with np.errstate(over="ignore", invalid="ignore"):
            built_in = built_in_measures(self._case, self._instance, result)
            built_in["residual"] = self._residual(result.x)
        values = {name: _if_finite(value) for name, value in built_in.items() if value is not None}
        for measure in self._measures:
            try:
                value = take_measure(measure, self._case, self._instance, result.x)
            except ProblemError:
                raise
            except (Exception, SystemExit):  # if it fails on the answer too, the row says why
                value = None
            values[measure.name] = None if value is None else float(value)
        return values

    def _residual(self, x: Array | None) -> float | None:
        """‖Ax − b‖/‖b‖, in the first round if there are several. Signs fix no length of x."""
        if x is None or self._case.method.gets_signs:
            return None
        A, b = self._first_pair
        return float(np.linalg.norm(A @ x - b) / (np.linalg.norm(b) or 1))

    @cached_property
    def _first_pair(self) -> tuple[Any, Array]:
        A = self._instance.matrix(writable=False, freshly_written=False)
        return A, self._instance.measurements()


def _is_kept(iteration: int, per_octave: int) -> bool:
    start_of_octave = 1 << (iteration.bit_length() - 1)
    step = max(1, start_of_octave // per_octave)
    return iteration <= ALWAYS_KEPT or iteration % step == 0


def kept_iterations(count: int) -> list[int]:
    """The iterations that a trace keeps of a solve that took `count` of them."""
    per_octave = _POINTS_PER_OCTAVE
    earlier = [t for t in range(1, count) if _is_kept(t, per_octave)]
    while len(earlier) >= MOST_POINTS:
        per_octave //= 2
        earlier = [t for t in earlier if _is_kept(t, per_octave)]
    return [*earlier, count]


def _curves_in_extras(result: Result) -> list[Curve]:
    """A curve for each list, whose t-th item counts as that of iteration t."""
    lists: dict[str, Sequence[float]] = {}
    for name, value in result.extras.items():
        if isinstance(value, Sequence):
            lists[name] = value
        elif result.iterations == 1:  # Octave cannot tell a list of one from a number
            lists[name] = [value]

    seconds = lists.get("seconds", ())
    curves = []
    for name, items in lists.items():
        kept = kept_iterations(len(items))
        curve = Curve([*kept], values={f"extras.{name}": [_if_finite(items[t - 1]) for t in kept]})
        if len(seconds) == len(items) and all(math.isfinite(second) for second in seconds):
            curve.seconds = [seconds[t - 1] for t in kept]
        curves.append(curve)
    return curves


def _if_finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
