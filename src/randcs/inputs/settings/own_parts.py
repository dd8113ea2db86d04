"""A study's own parameters: their values, and which functions take them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from randcs.core.errors import InputError
from randcs.core.problem import Value
from randcs.core.values import listed, mapping, quoted
from randcs.inputs.settings.settings_own_names import check_own_name
from randcs.trial.methods.case import PARAMETER_COLUMNS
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
                check_own_name("parameters", name)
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


def combinations(grid: Grid) -> Iterator[dict[str, Value]]:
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
