"""Checking a figure against its study's config, so that a slip is refused before any trial."""

import json
from collections.abc import Mapping
from typing import Any

from randcs.core.errors import InputError
from randcs.core.values import Config, choice
from randcs.report.analysis.measures import measures_of, users_measure
from randcs.report.analysis.setups import PROBLEM, Setup, check_known, own_settings
from randcs.report.analysis.spec import FigureSpec, parse_figure
from randcs.report.analysis.tuning import check_tunable
from randcs.trial.problem.problem_parameters import BUILT_IN

Directions = Mapping[str, str | None]  # by measure: "max", "min", or None if neither is better


def check_figure(keys: dict[str, Any], config: Config, directions: Directions, at: str) -> None:
    """Refuse a figure's `keys`, which stand `at` that place in the `config`, if they are unsound.

    `directions` has the study's own measures. Any entry's names will do, since a command may run
    only some of a study's methods.

    Raises:
        InputError: on the first key, measure, method or setting that the study cannot have.
    """
    measures = {}
    for name, best in directions.items():
        measures[name] = users_measure(name, None, best, is_rate=False)
    spec = parse_figure(keys, at, measures)
    _check_methods(spec, [str(name) for name in config["method"]], at)

    setups = _setups(config)
    settings = [name for name in spec.settings if name != "method" or name not in spec.where]
    check_known([*settings, *spec.tune], setups, f"{at[:-1]}: the study has")
    if spec.tune:
        check_tunable(measures_of(spec, measures)[0], at)
    for name in spec.tune:
        if not any(setup.is_given_to_method(setup.find(name) or "") for setup in setups):
            raise InputError(f"{at}tune={name} is the problem's setting; name one of a method's")


def check_is_traced(name: str, keys: Any, config: Config) -> None:
    """Refuse a convergence figure, a preset's too, unless the `config` has `trace`."""
    if keys and keys.get("kind") == "convergence" and not config.get("trace"):
        raise InputError(
            f"figures.{name}: kind=convergence needs trace=true; set that, or figures.{name}=null"
        )


def _check_methods(spec: FigureSpec, methods: list[str], at: str) -> None:
    for key in ("methods", "omit", "beside"):
        for name in getattr(spec, key) or ():
            choice(at + key, name, methods)
    for key in ("over", "compare"):
        if getattr(spec, key):
            choice(at + key, getattr(spec, key), methods)


def _setups(config: Config) -> list[Setup]:
    """For each entry, a setup that has every name that its rows could, and no values."""
    stated = frozenset(str(name) for name in config.get("parameters") or {})
    setups = []
    for method, entry in config["method"].items():
        if not isinstance(entry, dict):
            continue
        swept = entry["_sweep_"] if isinstance(entry.get("_sweep_"), dict) else {}
        names = dict.fromkeys(str(name) for name in [*entry, *swept])
        row = {
            "method": method,
            "settings": json.dumps(names | {"_needs_": ["stream"]}),
            "rounds": 1,
        }
        own = own_settings(row, stated)
        # A method's own setting keeps a built-in parameter's name, unless some row has that one.
        parameters = stated | {name for name in BUILT_IN if name not in names}
        values = dict.fromkeys([*PROBLEM, *parameters]) | own
        needs = entry.get("_needs_")
        needs = frozenset(map(str, needs if isinstance(needs, list) else [needs]))
        setups.append(Setup(str(method), values, frozenset(own), 0, parameters, needs))
    return setups
