"""What a study names itself: its parameters and measures, and which functions take them."""

import itertools
import json
import keyword
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from randcs.core.errors import InputError
from randcs.core.imports import HANDED, locate
from randcs.core.privacy import without_paths
from randcs.core.problem import Value
from randcs.core.values import Config, choice, flag, listed, mapping, only_keys, quoted, text
from randcs.trial.code.arguments import Arguments, arguments_of
from randcs.trial.code.snapshot import take_snapshot
from randcs.trial.methods.case import PARAMETER_COLUMNS
from randcs.trial.methods.entries import OF_THE_TRIAL, OwnMeasure, split_entry
from randcs.trial.methods.needs import NEEDS
from randcs.trial.octave.source import is_m_file
from randcs.trial.problem import PARAMETERS
from randcs.trial.problem.kinds import Kind, Parameter

Grid = dict[str, list[Value]]  # the values of some parameters, by name


class Parameters:
    """What stands under `parameters`. A parameter that is null is as good as absent.

    Args:
        stated: that part of the config.

    Attributes:
        given: their values.

    Raises:
        InputError: a name or a value cannot be used.
    """

    def __init__(self, stated: Any) -> None:
        self.given: Grid = {}
        self._taken: set[str] = set()
        for name, values in (mapping("parameters", stated) if stated else {}).items():
            if values is not None:
                _check_own_name("parameters", name)
                self.given[name] = [_value(name, v) for v in listed(f"parameters.{name}", values)]

    def taken_by(self, arguments: Iterable[str]) -> Grid:
        """Those that a function of the user's takes, by the names of its `arguments`."""
        names = self.given.keys() & set(arguments)
        self._taken |= names
        return {name: self.given[name] for name in sorted(names)}

    def of_kind(self, kind: Kind, at: str, settings: Mapping[str, Any]) -> Grid:
        """Find the values for a built-in kind.

        Args:
            kind: the kind.
            at: where its own settings stand, such as "matrix.correlated".
            settings: those settings, which are another way to write its parameters.

        Returns:
            The values of each of its parameters, from either place or else its default.
        """
        grid = self.taken_by(kind.parameters)
        for name, parameter in kind.parameters.items():
            own_key = f"{at}.{name}"
            own_values = listed(own_key, settings.get(name, parameter.default))
            if name in grid and own_values not in ([parameter.default], grid[name]):
                raise InputError(f"{own_key} and parameters.{name} differ; give only one of them")
            key = f"parameters.{name}" if name in grid else own_key
            for value in grid.setdefault(name, own_values):
                _check(key, value, parameter)
        return grid

    def check_all_are_taken(self) -> None:
        """Raise `InputError` for a parameter that no function has taken. It may be a slip."""
        for name in self.given:
            if name not in self._taken:
                raise InputError(
                    f"nothing takes parameters.{name}: no function of the problem and no measure "
                    f"has an argument {name}, and no method has it among its _needs_; "
                    f"parameters.{name}=null takes it away"
                )


def combinations(grid: Grid) -> Iterator[dict[str, Any]]:
    """Each way to choose one value of every parameter in the `grid`."""
    for values in itertools.product(*grid.values()):
        yield dict(zip(grid, values, strict=True))


def _value(name: str, value: Any) -> Value:
    key = f"parameters.{name}"
    if name in PARAMETER_COLUMNS and not _is_number(value):  # their columns hold numbers
        raise InputError(f"{key}={value} is not a number{quoted(value)}")
    is_text = isinstance(value, str) and value.strip() and value.isprintable()
    if not (is_text or _is_number(value) or isinstance(value, bool)):
        raise InputError(f"{key}={value!r} is not a number or a text; give one, or a list of them")
    checked: Value = value
    return checked


def _check(key: str, value: Any, parameter: Parameter) -> None:
    if not _is_number(value) or not parameter.accepts(value):
        raise InputError(f"{key}={value} is not a number {parameter.expected}{quoted(value)}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


# --- A study's own measures, from what stands under `measures`.


def measures_of(stated: Any, parameters: Collection[str]) -> tuple[OwnMeasure, ...]:
    """Check the measures.

    Args:
        stated: that part of the config: entries by name, or only the functions' names.
        parameters: the names of the study's parameters, which no measure can have too.

    Returns:
        The measures, but for any whose entry is null.

    Raises:
        InputError: a name or an entry cannot be used.
    """
    measures = []
    for name, entry in _by_name(stated).items():
        if entry is None:
            continue
        _check_own_name("measures", name)
        if name in parameters or name in PARAMETERS:
            raise InputError(f"measures.{name}: {name} is the name of a parameter; choose another")
        measures.append(_measure(name, entry if isinstance(entry, dict) else {"_target_": entry}))
    return tuple(measures)


def _by_name(stated: Any) -> Config:
    """A function without a name of its own is called by the last part of its dotted one."""
    if not stated:
        return {}
    if not isinstance(stated, str | list):
        return mapping("measures", stated)
    targets = [stated] if isinstance(stated, str) else stated
    named = {str(target).rpartition(".")[2]: target for target in targets}
    if len(named) < len(targets) or not all(isinstance(target, str) for target in targets):
        raise InputError(f"measures={stated} needs a name for each, as in {{worst: mine.worst}}")
    return named


def _measure(name: str, entry: Config) -> OwnMeasure:
    at = f"measures.{name}."
    reserved, settings = split_entry(entry)
    only_keys(at, reserved, ("_target_", "_label_", "_best_", "_decibels_"))
    target = reserved.get("_target_")
    if not isinstance(target, str):
        raise InputError(f"measures.{name} names no function; give one, such as mine.{name}")
    if is_m_file(target):
        raise InputError(
            f"measures.{name}={target}: a .m file cannot be a measure; set extras.{name} in the "
            f"solver's _call_, and draw y: extras.{name}"
        )
    label = reserved.get("_label_")
    best = reserved.get("_best_")
    return OwnMeasure(
        name,
        target,
        json.dumps(settings, sort_keys=True),
        label=None if label is None else text(at + "_label_", label),
        best=None if best is None else choice(at + "_best_", best, ("max", "min")),
        decibels=flag(at + "_decibels_", reserved.get("_decibels_", False)),
    )


# --- The names that a study may give to its parameters and measures.
#
# Each becomes a column of the rows and an argument that functions ask for, so it must not mean
# anything else in either place.

_IN_A_FIGURES_CSV = ("value", "low", "high", "trials", "failed", "measure")


def _check_own_name(group: str, name: Any) -> None:
    """Raise `InputError` unless a `name` can stand in this `group`: parameters or measures."""
    is_plain = isinstance(name, str) and name.isidentifier() and not name.startswith("_")
    if not is_plain:
        raise InputError(
            f"{group}.{name} is no name for a column; begin with a letter, "
            "and use only letters, digits and _"
        )
    # Studies could have a parameter fixed_matrix before it was a setting.
    if group == "parameters" and name in (*PARAMETER_COLUMNS, "fixed_matrix"):
        return
    if group == "parameters" and keyword.iskeyword(name):
        raise InputError(f"{group}.{name}: no function can have an argument {name}; rename it")
    meaning = _taken_names().get(name)
    if meaning:
        raise InputError(f"{group}.{name}: {name} is the name of {meaning}; choose another")


@cache
def _taken_names() -> dict[str, str]:
    # These take a second to import, which only a study with names of its own has to wait for.
    from randcs.report.analysis.measures import MEASURES
    from randcs.store.schema import SCHEMA

    return {
        **dict.fromkeys((*NEEDS, *OF_THE_TRIAL, "Az"), "an argument that randcs gives"),
        **dict.fromkeys((*SCHEMA.names, *_IN_A_FIGURES_CSV, "r0"), "a column"),
        **dict.fromkeys(MEASURES, "a built-in measure"),
    }


# --- The arguments of the user's functions, which decide what rows a study has.


class Signatures:
    """Reads each function's once, from its file as that is now."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, int], Arguments] = {}

    def of(self, name: str, after: int = 0) -> Arguments:
        """The arguments of the function with this dotted `name`, `after` so many by position."""
        if (name, after) not in self._known:
            self._known[name, after] = _read(name, after)
        return self._known[name, after]

    def add(self, name: str, function: Any) -> None:
        """Read a `function` that cannot be imported by its `name`."""
        self._known[name, 0] = arguments_of(function)

    def defaults(self) -> dict[str, dict[str, Value | None]]:
        """The arguments of each function read, with those defaults that a parameter could have."""
        found: dict[str, dict[str, Value | None]] = {}
        for (function, _), arguments in self._known.items():
            for name in arguments.names:
                default = arguments.defaults.get(name)
                is_plain = _is_number(default) or isinstance(default, bool | str)
                plain = without_paths(default) if isinstance(default, str) else default
                found.setdefault(function, {})[name] = plain if is_plain else None
        return found


def _read(name: str, after: int) -> Arguments:
    if name in HANDED:
        return arguments_of(HANDED[name], after)
    # A notebook may hold the module as it was before an edit, so it is imported from a copy.
    with take_snapshot([name], given={}).in_force():
        return arguments_of(locate(name), after)
