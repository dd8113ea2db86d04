"""Every setting behind a figure or a study, for the places that have room for them all."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from randcs.core.words import in_words, natural
from randcs.report.analysis.setups import (
    TIMING,
    Setup,
    is_reserved,
    problem_settings,
    shown,
)
from randcs.report.chart import Chart
from randcs.report.style import Looks
from randcs.report.text.cautions import Outlet, Voice, cautions_on
from randcs.trial.methods.needs import NEEDS

_MOST_VALUES = 12


class Detail(NamedTuple):
    """A line of settings, and the name of what they belong to."""

    name: str
    text: str


def details_of(chart: Chart) -> list[Detail]:
    """The settings of the chart's problem and of each method, by the names that commands use."""
    setups: list[Setup] = []
    for summary in chart.summaries:
        setups += summary.setups
    details = [Detail("Problem", _equations(problem_details(setups)))]
    if chart.spec.timed:
        details.append(Detail("Timing", _equations(_values_of(TIMING, setups))))
    return [*details, *method_details(setups, chart.looks).values()]


def advice_on(chart: Chart) -> str:
    """Those of the chart's cautions that its author can do something about, with what that is."""
    notes = []
    for summary in chart.summaries:
        notes += cautions_on([summary], Outlet.ADVICE, Voice(chart.looks))
    return " ".join(dict.fromkeys(notes))


def problem_details(setups: list[Setup]) -> list[Detail]:
    """The values that each setting of the problem has among the setups."""
    return _values_of([name for name in problem_settings(setups) if name != "study"], setups)


def method_details(setups: list[Setup], looks: Looks) -> dict[str, Detail]:
    """For each method of the setups, in the order of `looks`: its function and its settings."""
    details = {}
    for method, look in looks.items():
        own = [setup for setup in setups if setup.method == method]
        if own:
            details[method] = Detail(look.label, _method_settings(own))
    return details


def _method_settings(setups: list[Setup]) -> str:
    values = defaultdict(set)
    for setup in setups:
        for name in sorted(setup.own):
            values[name].add(setup.values[name])
    parts = [_listed(values["_target_"])]
    for name in values:
        if not is_reserved(name):
            parts.append(f"{name} = {_listed(values[name])}")
    needs = frozenset().union(*(setup.needs for setup in setups))
    known = [need.knowledge for name, need in NEEDS.items() if name in needs and need.knowledge]
    known += sorted(needs.difference(NEEDS))  # parameters, and items of a problem's info
    if known:
        parts.append(f"given {in_words(known)}")
    return "; ".join(parts)


def _values_of(names: Iterable[str], setups: list[Setup]) -> list[Detail]:
    details = []
    for name in names:
        values = {setup.values.get(name) for setup in setups} - {None}
        if values:
            details.append(Detail(name, _listed(values)))
    return details


def _equations(details: list[Detail]) -> str:
    return "; ".join(f"{name} = {text}" for name, text in details)


def _listed(values: set[object]) -> str:
    texts = [shown(value) for value in sorted(values, key=natural)]
    if len(texts) > _MOST_VALUES:
        return f"{len(texts)} values from {texts[0]} to {texts[-1]}"
    return ", ".join(texts)
