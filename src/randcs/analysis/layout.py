"""Where each setup's trials go in a figure: which panel, which curve, and where along it.

Setups share a point only if they agree in every setting. Whatever differs, and is neither the axis
nor a panel, names a curve.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from randcs.analysis.rules import by_rule
from randcs.analysis.setups import PROBLEM, TIMING, Setup, is_reserved
from randcs.analysis.spec import MEASURED_AXES, FigureSpec

Labels = tuple[tuple[str, Any], ...]

DELTA, RHO = "k_over_n", "s_over_k"  # the axes of a phase diagram
_NOISE_LEVELS = ("sigma_w", "snr_db")  # a row has one or the other
_NEVER_SWEPT = ("seed", "study", "cpu", "matrix_digest")


class Place(NamedTuple):
    """A point of a figure.

    Attributes:
        problem, own: the settings that tell its curve from others: the problem's, and the method's.
        x: None for a method that lacks the setting, and for a measured axis.
        along: what tells it from the other points of its curve, where x alone does not.
    """

    method: str
    panel: Labels
    problem: Labels
    own: Labels
    x: Any
    along: Labels = ()

    @property
    def variant(self) -> Labels:
        return self.own + self.problem


@dataclass(frozen=True)
class Layout:
    """A place per setup, and the settings that have one value: the problem's, and by method.

    `usual` has those that follow from the panels, where most panels have one value of them.
    """

    x: str
    places: list[Place]
    fixed: dict[str, Any]
    fixed_own: dict[str, dict[str, Any]]
    usual: Labels

    def title(self, panel: Labels) -> str:
        return spell(tuple(item for item in panel if item not in self.usual), " = ")


def lay_out(setups: list[Setup], spec: FigureSpec) -> Layout:
    setups = _relevant(setups, spec)
    ruled = by_rule(setups)
    x = DELTA if spec.kind != "curves" else spec.x or _swept(setups, ruled)
    panels = spec.panels if spec.panels is not None else _usual_panels(setups, x)
    spots, rest = [], []
    for plain, named in zip(setups, ruled, strict=True):
        at, used = _on_axis(plain, x)
        source = named if x in ("n", "s", "k") else plain  # in a panel, only these move a count
        panel = tuple((name, source.values.get(plain.find(name) or "")) for name in panels)
        spots.append((panel, at))
        rest.append(_without(named, used | {plain.find(name) or "" for name in panels}))
    rest = _without_echoes(rest, [at for _, at in spots])
    fixed = _agreed([{k: v for k, v in u.values.items() if k not in u.own} for u in rest])
    if all(any(name in setup.values for setup in setups) for name in _NOISE_LEVELS):
        fixed = {key: value for key, value in fixed.items() if key not in _NOISE_LEVELS}
    fixed_own = _agreed_by_method(rest)
    places = []
    for plain, setup, (panel, at) in zip(setups, rest, spots, strict=True):
        items = setup.values.items()
        problem = tuple((k, v) for k, v in items if k not in setup.own and k not in fixed)
        own = tuple((k, v) for k, v in items if k in setup.own and k not in fixed_own[setup.method])
        place = Place(setup.method, panel, problem, own, at)
        if x in MEASURED_AXES:  # another function is another curve, and another value a point
            swept = tuple(item for item in own if not is_reserved(item[0]))
            place = place._replace(own=tuple(i for i in own if i not in swept), along=swept)
        if x == DELTA:
            place = place._replace(along=((RHO, plain.values["s"] / plain.measurements),))
        places.append(place)
    places, usual = _settled_by_panels(places)
    return Layout(x, places, fixed, fixed_own, usual)


def _relevant(setups: list[Setup], spec: FigureSpec) -> list[Setup]:
    """Without what bears only on an unshown time, or a digest that adds nothing to a name."""
    idle = set() if spec.timed else set(TIMING) - {spec.x, *(spec.panels or ())}
    files = {(u.values["matrix"], u.values.get("matrix_digest")) for u in setups}
    if len(files) == len(dict(files)):
        idle.add("matrix_digest")
    return [_without(setup, idle) for setup in setups]


def _settled_by_panels(places: list[Place]) -> tuple[list[Place], Labels]:
    """A setting with one value in each panel names the panel, and splits no curve."""
    if any(value is None for place in places for _, value in place.panel):
        return places, ()
    usual, panels = [], {place.panel for place in places}
    settled = set()
    for name in dict.fromkeys(name for place in places for name, _ in place.problem):
        seen = {(place.panel, dict(place.problem).get(name)) for place in places}
        if len(seen) == len(panels) and all(value is not None for _, value in seen):
            settled.add(name)
            ((value, count),) = Counter(value for _, value in seen).most_common(1)
            usual += [(name, value)] if 2 * count > len(panels) else []
    return [
        place._replace(
            panel=place.panel + tuple(item for item in place.problem if item[0] in settled),
            problem=tuple(item for item in place.problem if item[0] not in settled),
        )
        for place in places
    ], tuple(usual)


def spell(labels: Labels, equals: str = "=") -> str:
    return ", ".join(f"{name}{equals}{shown(value)}" for name, value in labels)


def shown(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "none" if value is None else repr(value).removesuffix(".0")


def _on_axis(setup: Setup, x: str) -> tuple[Any, set[str]]:
    """The setup's value on the axis, and the settings that this accounts for."""
    if x == DELTA:  # k is all that the method consumed, whatever the budget and the rounds
        return setup.measurements / setup.values["n"], {"k", "budget", "s"}
    key = setup.find(x)
    return (setup.values[key], {key}) if key else (None, set())


def _usual_panels(setups: list[Setup], x: str) -> list[str]:
    free = ["n"] if x == DELTA else [name for name in ("n", "s") if name != x]
    return [name for name in free if len({setup.values[name] for setup in setups}) > 1]


def _swept(setups: list[Setup], ruled: list[Setup]) -> str:
    """The setting with the most values along one curve: a number if any, and s rather than n."""
    keys = dict.fromkeys(["s", *PROBLEM, *(key for setup in setups for key in setup.values)])
    ranks = {}
    for key in (key for key in keys if key not in _NEVER_SWEPT and not is_reserved(key)):
        curves = defaultdict(set)
        for plain, named in zip(setups, ruled, strict=True):
            if (value := plain.values.get(key)) is not None:
                curves[plain.method, tuple(_without(named, {key}).values.items())].add(value)
        longest = max(curves.values(), key=len, default=set())
        if len(longest) > 1:
            ranks[key] = (not any(isinstance(value, str) for value in longest), len(longest))
    if "s" in ranks:
        ranks.pop("n", None)
    return max(ranks, key=ranks.__getitem__, default="s")


def _without_echoes(setups: list[Setup], axis: list[Any]) -> list[Setup]:
    """A method's setting that always equals the value on the axis follows from it."""
    pairs = defaultdict(set)
    for setup, at in zip(setups, axis, strict=True):
        for key in setup.own & setup.values.keys():
            pairs[setup.method, key].add((setup.values[key], at))
    echoes = {
        name for name, seen in pairs.items() if len(seen) > 1 and all(a == b for a, b in seen)
    }
    return [
        replace(
            u, values=u.values | {k: "as on the axis" for k in u.own if (u.method, k) in echoes}
        )
        for u in setups
    ]


def _agreed_by_method(setups: list[Setup]) -> dict[str, dict[str, Any]]:
    """A method's setting that is sometimes left unset is not fixed."""
    owns = defaultdict(list)
    for setup in setups:
        owns[setup.method].append({k: v for k, v in setup.values.items() if k in setup.own})
    return {
        method: {k: v for k, v in _agreed(own).items() if all(k in values for values in own)}
        for method, own in owns.items()
    }


def _agreed(settings: list[dict[str, Any]]) -> dict[str, Any]:
    """The settings that have one value wherever they apply."""
    seen = defaultdict(set)
    for values in settings:
        for key, value in values.items():
            seen[key].add(value)
    return {key: values.pop() for key, values in seen.items() if len(values) == 1}


def _without(setup: Setup, keys: set[str]) -> Setup:
    return replace(setup, values={k: v for k, v in setup.values.items() if k not in keys})
