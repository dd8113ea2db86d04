"""Where each setup's trials go in a figure: which panel, which curve, and where along it.

Setups share a point only if they agree in every setting, so no setting may be lost on the way.
Each ends up in one of four places, which are tried in this order:

1. on the x axis;
2. in the panel's title;
3. in the caption, if it has one value throughout;
4. in the name of the curve.

A `_Draft` holds one setup's settings while the steps of `lay_out` move them there.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from randcs.core.problem import SETTINGS
from randcs.core.words import in_words, natural
from randcs.report.analysis.formulas import formulas_of
from randcs.report.analysis.setups import (
    FUNCTIONS,
    NOISE_LEVELS,
    TIMING,
    Formula,
    InTurn,
    Labels,
    OnTheAxis,
    Setup,
    is_reserved,
    problem_settings,
)
from randcs.report.analysis.spec import FigureSpec

DELTA, RHO = "k_over_n", "s_over_k"  # the axes of a phase diagram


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
        """All that tells its curve from the method's others in the panel."""
        return self.own + self.problem

    def lies_in(self, panel: Labels) -> bool:
        """Whether it is drawn in this `panel`, as it is in each if it lacks the panels' setting."""
        for name, value in self.panel:
            # To have no budget, or a problem in place of a matrix, is a value like any other.
            is_lacking = value is None and name not in ("budget", *FUNCTIONS)
            if not is_lacking and (name, value) not in panel:
                return False
        return True

    @property
    def s_over_k(self) -> float:
        """Its height in a phase diagram."""
        return float(dict(self.along)[RHO])

    @property
    def strip(self) -> "Place":
        """What it shares with the points above and below it in a phase diagram."""
        return self._replace(along=())


@dataclass(frozen=True)
class Layout:
    """A figure's arrangement.

    Attributes:
        x: the name of what is on the x axis.
        fixed: the problem's settings that have one value.
        fixed_own: by method, its own settings that have one value.
        usual: the settings that follow from the panels, where most panels have one value of them.
    """

    x: str
    places: dict[Setup, Place]
    fixed: dict[str, Any]
    fixed_own: dict[str, dict[str, Any]]
    usual: Labels


@dataclass
class _Draft:
    """A setup on its way to a `Place`. `problem` and `own` hold the settings not yet placed."""

    setup: Setup
    x: Any
    panel: Labels
    problem: dict[str, Any]
    own: dict[str, Any]


def lay_out(setups: list[Setup], spec: FigureSpec) -> Layout:
    """Arrange the setups as the figure's `spec` asks, and choose what it leaves open."""
    stored, setups = setups, _without_digests(setups)
    ignored = _without_bearing(spec)
    formulas = formulas_of(setups)
    if not spec.kind.is_diagram:
        x = spec.x or _swept_setting(formulas, ignored)
        sizes_off_the_axis = [name for name in ("n", "s") if name != x]
    else:
        x = DELTA
        sizes_off_the_axis = ["n"]
    panels = varying(setups, sizes_off_the_axis) if spec.panels is None else list(spec.panels)

    drafts = [_draft(setup, formulas[setup], x, panels, ignored) for setup in setups]
    _mark_copies_of_the_axis(drafts, x)
    _join_files_along_the_axis(drafts)
    fixed = _take_fixed_of_problem(drafts)
    fixed_own = _take_fixed_of_methods(drafts)
    usual = _move_to_panels(drafts)
    places = {setup: _place(draft, x, spec) for setup, draft in zip(stored, drafts, strict=True)}
    return Layout(x, places, fixed, fixed_own, usual)


# What tells apart the files of one name, and so must not stand in a label itself.
_TOLD_APART_BY = {"matrix": "matrix_digest", "problem": "problem_entry"}


def _without_digests(setups: list[Setup]) -> list[Setup]:
    """With a number for each of the files that share a name, and for each of a method's calls."""
    files = defaultdict(set)
    calls = defaultdict(set)
    for setup in setups:
        for name, identity in _files_of(setup.values).items():
            files[name, setup.values[name]].add(identity)
        if "_call_" in setup.values:
            calls[setup.method].add(setup.values["_call_"])
    if not files and not calls:
        return setups
    named = []
    for setup in setups:
        values = dict(setup.values)
        for name, identity in _files_of(values).items():
            namesakes = sorted(files[name, values[name]])
            if len(namesakes) > 1:
                values[name] += f" no. {namesakes.index(identity) + 1}"
        if "_call_" in values:
            values["_call_"] = f"no. {sorted(calls[setup.method]).index(values['_call_']) + 1}"
        named.append(replace(setup, values=values))
    return named


def _files_of(values: dict[str, Any]) -> dict[str, tuple[Any, ...]]:
    """By the setting that names each, what it is known by: for a matrix, its size first."""
    sizes = (values["n"], values["k"]) if "matrix_digest" in values else ()
    return {name: (*sizes, values[key]) for name, key in _TOLD_APART_BY.items() if key in values}


def _without_bearing(spec: FigureSpec) -> set[str]:
    """A file's digest, and what bears only on a time that is not shown."""
    ignored = {*_TOLD_APART_BY.values(), *(() if spec.timed else TIMING)}
    return ignored - {spec.x, *(spec.panels or ())}


def _draft(
    setup: Setup, formulas: dict[str, Formula], x: str, panels: list[str], ignored: set[str]
) -> _Draft:
    """Put the setup on the axis and in its panel."""
    if x == DELTA:
        # k is all that the method consumed, whatever the budget and the rounds.
        position = setup.measurements / setup.values["n"]
        placed: set[str | None] = {"k", "budget", "s"}
    else:
        position = setup.value(x)
        placed = {setup.find(x)}

    # Only along a size does a count change within a panel. Elsewhere its number says more.
    panel_formulas = formulas if x in ("n", "s", "k") else {}
    panel = []
    for name in panels:
        key = setup.find(name)
        placed.add(key)
        panel.append((name, panel_formulas.get(key or name, setup.value(name))))

    draft = _Draft(setup, position, tuple(panel), problem={}, own={})
    for name, value in (setup.values | formulas).items():
        if name not in placed and name not in ignored:
            side = draft.own if name in setup.own else draft.problem
            side[name] = value
    return draft


def _mark_copies_of_the_axis(drafts: list[_Draft], x: str) -> None:
    """A method's setting that always equals the value on the axis must not split its curve."""
    holders = defaultdict(list)
    for draft in drafts:
        for name in draft.own:
            holders[draft.setup.method, name].append(draft)
    for (_, name), holding in holders.items():
        moves = len({draft.x for draft in holding}) > 1
        if moves and all(draft.own[name] == draft.x for draft in holding):
            for draft in holding:
                draft.own[name] = OnTheAxis("as on the axis", x)


def _join_files_along_the_axis(drafts: list[_Draft]) -> None:
    """A matrix file for each value on the axis makes one curve. A file's rows follow it."""
    panels = defaultdict(list)
    for draft in drafts:
        if "matrix_digest" in draft.setup.values and "matrix" in draft.problem:
            panels[draft.panel].append(draft)
    for own in panels.values():
        own.sort(key=lambda draft: natural(draft.x))
        files = dict.fromkeys(draft.problem["matrix"] for draft in own)
        pairs = {(draft.x, draft.problem["matrix"]) for draft in own}
        if not 1 < len(files) == len(pairs) == len({draft.x for draft in own}):
            continue
        for name in ("matrix", "n", "k"):
            if len({draft.problem.get(name) for draft in own}) > 1:
                in_turn = {draft.x: draft.setup.values[name] for draft in own}
                for draft in own:
                    draft.problem[name] = InTurn(in_words(in_turn.values()))


def _take_fixed_of_problem(drafts: list[_Draft]) -> dict[str, Any]:
    """Remove and return the problem's settings that have one value wherever they apply."""
    # A row that lacks one of these has another in its place, so that lacking it is a difference.
    needed_by_all = {*FUNCTIONS, *NOISE_LEVELS}
    return _take_agreed([draft.problem for draft in drafts], needed_by_all)


def _take_fixed_of_methods(drafts: list[_Draft]) -> dict[str, dict[str, Any]]:
    """Remove and return each method's settings that have one value, and are never left unset."""
    by_method = defaultdict(list)
    for draft in drafts:
        by_method[draft.setup.method].append(draft.own)
    fixed = {}
    for method, settings in by_method.items():
        fixed[method] = _take_agreed(settings, needed_by_all=set().union(*settings))
    return fixed


def _take_agreed(settings: list[dict[str, Any]], needed_by_all: set[str]) -> dict[str, Any]:
    """Remove from each dict, and return, the settings on which all that have them agree."""
    values = defaultdict(list)
    for one in settings:
        for name, value in one.items():
            values[name].append(value)
    agreed = {}
    for name, seen in values.items():
        is_missed = name in needed_by_all and len(seen) < len(settings)
        if len(set(seen)) == 1 and not is_missed:
            agreed[name] = seen[0]
            for one in settings:
                one.pop(name, None)
    return agreed


def _move_to_panels(drafts: list[_Draft]) -> Labels:
    """Let a setting with one value in each panel name the panel, and split no curve.

    Returns:
        Those of these settings that most panels agree on, with that value.
    """
    names: list[str] = []
    for draft in drafts:
        if any(value is None for _, value in draft.panel):
            return ()  # it will be drawn in several panels, which must keep their names
        names += draft.problem
    usual = []
    for name in dict.fromkeys(names):
        by_panel = _value_in_each_panel(drafts, name)
        if not by_panel:
            continue
        for draft in drafts:
            draft.panel += ((name, draft.problem.pop(name)),)
        commonest, count = Counter(by_panel.values()).most_common(1)[0]
        if 2 * count > len(by_panel):
            usual.append((name, commonest))
    return tuple(usual)


def _value_in_each_panel(drafts: list[_Draft], name: str) -> dict[Labels, Any]:
    """Empty, unless the setting has one value in each panel."""
    by_panel: dict[Labels, Any] = {}
    for draft in drafts:
        value = draft.problem.get(name)
        if value is None or by_panel.setdefault(draft.panel, value) != value:
            return {}
    return by_panel


def _place(draft: _Draft, x: str, spec: FigureSpec) -> Place:
    setup = draft.setup
    own = tuple(draft.own.items())
    along: Labels = ()
    if x == DELTA:
        along = ((RHO, setup.values["s"] / setup.measurements),)
    elif spec.is_against_cost:
        # Against a cost, another function is another curve, and another value is another point.
        along = tuple((name, value) for name, value in own if not is_reserved(name))
        own = tuple((name, value) for name, value in own if is_reserved(name))
    return Place(setup.method, draft.panel, tuple(draft.problem.items()), own, draft.x, along)


# --- The x axis and the panels of a figure that does not state them.

_NEVER_AN_AXIS = [name for name, setting in SETTINGS.items() if not setting.is_an_axis]


def _swept_setting(formulas: dict[Setup, dict[str, Formula]], ignored: set[str]) -> str:
    """The setting with the most values along one curve: a number if any, and s rather than n.

    Args:
        formulas: the figure's setups, each with its counts that follow a formula.
        ignored: the settings that have no bearing on the figure.

    Returns:
        Its name, or "s" if nothing was swept.
    """
    names = ["s", *problem_settings(list(formulas))]  # in this order they win a tie
    for setup in formulas:
        names += setup.values
    merits = {}
    for name in dict.fromkeys(names):
        if name in _NEVER_AN_AXIS or name in ignored or is_reserved(name):
            continue
        values = _longest_curve(name, formulas, ignored)
        if len(values) > 1:
            is_numeric = not any(isinstance(value, str) for value in values)
            merits[name] = (is_numeric, len(values))
    if "s" in merits:
        merits.pop("n", None)
    return max(merits, key=lambda name: merits[name], default="s")


def varying(setups: list[Setup], names: list[str]) -> list[str]:
    """Those of the names that have more than one value among the setups."""
    found = []
    for name in names:
        if len({setup.values[name] for setup in setups}) > 1:
            found.append(name)
    return found


def _longest_curve(
    axis: str, formulas: dict[Setup, dict[str, Formula]], ignored: set[str]
) -> set[Any]:
    """The most values of `axis` among setups that agree in all else."""
    curves = defaultdict(set)
    for setup, own_formulas in formulas.items():
        if setup.values.get(axis) is None:
            continue
        others = setup.values | own_formulas
        for name in (axis, *ignored):
            others.pop(name, None)
        curves[setup.method, tuple(others.items())].add(setup.values[axis])
    return max(curves.values(), key=len, default=set())
