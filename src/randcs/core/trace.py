"""The course of one solve, as a row's `traces` column holds it."""

import json
from dataclasses import asdict, dataclass, field

Values = list[float | None]  # None where an iterate has no value, as when it is not finite


@dataclass
class Curve:
    """Some measures at some iterations of one solve. The last of those is where it ended.

    Attributes:
        iterations: their numbers, counted from 1 and rising. The one point of a method that can
            neither be watched nor counts its iterations has None.
        seconds: the method's time so far at each, or None if that is not known.
        values: by the measure's name, its value at each.
    """

    iterations: list[int | None] = field(default_factory=list)
    seconds: list[float] | None = None
    values: dict[str, Values] = field(default_factory=dict)


@dataclass
class Trace:
    """All the curves of one solve.

    Attributes:
        iterates: the measures of the method's x, and last those of its answer. If the method called
            no callback, there is only that last point.
        is_watched: whether it did call the callback.
        lists: a curve for each list in its `extras`, with the one measure `extras.NAME`.
    """

    iterates: Curve
    is_watched: bool
    lists: list[Curve] = field(default_factory=list)

    def curve_of(self, measure: str) -> Curve | None:
        """The curve that has the `measure` of this name, if one has."""
        for curve in (self.iterates, *self.lists):
            if measure in curve.values:
                return curve
        return None

    def to_json(self) -> str:
        return json.dumps(asdict(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> "Trace":
        """The trace that `to_json` made this `text` of."""
        content = json.loads(text)
        lists = [Curve(**curve) for curve in content["lists"]]
        return cls(Curve(**content["iterates"]), content["is_watched"], lists)
