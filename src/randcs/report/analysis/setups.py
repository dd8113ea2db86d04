"""The settings behind stored rows, under the names that figures and commands use.

A setting is the problem's, the machine's, a parameter, or a method's own. All four become entries
of one dict, so that each can be an axis, a panel or a filter with no code of its own.
"""

import json
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.digest import digest
from randcs.core.errors import InputError
from randcs.core.problem import SETTINGS, Part, count_of, is_share, settings_in
from randcs.core.result import Array
from randcs.core.words import natural
from randcs.store.entry import entry_in
from randcs.trial.methods.needs import takes_several

_SHAPE = settings_in(Part.SHAPE)
_CONDITIONS = settings_in(Part.CONDITIONS)
PROBLEM = _SHAPE + _CONDITIONS
TIMING = settings_in(Part.TIMING)
FUNCTIONS = ("problem", "matrix", "signal", "noise")  # the first takes the place of the others
NOISE_LEVELS = ("sigma_w", "snr_db")  # a row has one at the most
CSV_COLUMNS = ("method", "x", "value", "low", "high", "trials", "failed", "measure")
# The column of a speed-up's pairs that has the reference's settings. Like every working column, it
# has a space in its name, which no measure or parameter can have.
REFERENCE = "reference settings"
SHARE_OF = "s is a share of"  # n or k, or "" where the records do not say
DEFAULT = "default"  # the value of a parameter that was left to its function

_ALIASES = {"r0": "rounds", "_rounds_": "rounds"}
_SPELLING_OF_A_PARAMETER = re.compile(r"(?:parameters|(?:matrix|signal|noise)\..+)\.(\w+)")
# A method's own setting of one of these names is called METHOD.NAME: rows have such a column.
_TAKEN = {*SETTINGS, *CSV_COLUMNS}
_TAKEN |= {"rounds", "seconds", "iterations", "trial", "status", "rho", "span"}


@dataclass(frozen=True, eq=False)  # each is its own key in a dict
class Setup:
    """A method with all its settings, on one problem and one CPU.

    Attributes:
        values: by name. A setting that does not apply is absent, such as a parameter that none of
            its functions takes.
        own: the names that are the method's. One that the problem has too is `METHOD.NAME`.
        parameters: the names of the parameters of all the rows that it was found among.
        needs: what its method asks for.
        s_share_of: what its study's shares of s are of, if that is known.
    """

    method: str
    values: dict[str, Any]
    own: frozenset[str]
    measurements: int = 0
    parameters: frozenset[str] = frozenset()
    needs: frozenset[str] = frozenset()
    s_share_of: str = ""

    def find(self, name: str) -> str | None:
        """The key in `values` of a setting, for `eta`, `gpsr.eta` or `method.gpsr.eta`."""
        plain = plain_name(name)
        if plain in self.parameters:
            return plain if plain in self.values else None
        name = _ALIASES.get(name, name).removeprefix("method.")
        if name in self.values:
            return name
        bare = name.removeprefix(f"{self.method}.")
        bare = _ALIASES.get(bare, bare)
        return next((key for key in (bare, f"{self.method}.{bare}") if key in self.own), None)

    def value(self, name: str) -> Any:
        """The value of a setting, by any of its spellings. None if the setup lacks it."""
        key = self.find(name)
        return None if key is None else self.values[key]

    def has(self, name: str, wanted: Iterable[Any]) -> bool:
        """Whether the setting has one of the `wanted` values. s and k may be shares."""
        key = self.find(name)
        if key is None:
            return False
        for value in wanted:
            if key in ("s", "k") and is_share(value):
                value = self._count_of(key, value)
            if self.values[key] in (value, _scalar(value), str(value)):
                return True
        return False

    def _count_of(self, key: str, share: float) -> int:
        n, s, k = (self.values[name] for name in ("n", "s", "k"))
        if key == "s" and self.s_share_of == "k":
            return count_of(share, k)
        could_be_of_k = count_of(share, n) != s == count_of(share, k)
        if key == "s" and not self.s_share_of and could_be_of_k:
            raise InputError(f"s={share} may be a share of n or of k here; give a count, as s={s}")
        return count_of(share, n)

    def without(self, keys: Collection[str]) -> "Setup":
        """A copy that lacks the settings with these keys."""
        values = {key: value for key, value in self.values.items() if key not in keys}
        return replace(self, values=values, own=self.own.difference(keys))

    def is_given_to_method(self, key: str) -> bool:
        """Whether the method is told the value of the setting with this key."""
        return key in self.own or (key in self.parameters and key in self.needs)


def setups_of(rows: pd.DataFrame) -> tuple[list[Setup], Array]:
    """The distinct setups of the rows, and each row's index in that list."""
    identity = [name for name in ("case", "method", "cpu", REFERENCE, SHARE_OF) if name in rows]
    setup_of_row = rows.groupby(identity, dropna=False, sort=False).ngroup().to_numpy()
    _, first_rows = np.unique(setup_of_row, return_index=True)
    names = [*identity, *SETTINGS, "parameters", "settings", "rounds", "measurements"]
    columns = [rows[name].iloc[first_rows].tolist() for name in names]
    parameters = parameter_names(columns[names.index("parameters")])
    setups = []
    for values in zip(*columns, strict=True):
        setups.append(_setup(dict(zip(names, values, strict=True)), parameters))
    return setups, setup_of_row


def parameters_in(text: Any) -> dict[str, Any]:
    """The parameters in one cell of the column `parameters`, which may be empty."""
    stored = json.loads(text) if isinstance(text, str) else {}
    return {name: _scalar(stored[name]) for name in sorted(stored)}


def parameter_names(texts: Iterable[Any]) -> frozenset[str]:
    """The names of all the parameters in some cells of the column `parameters`."""
    names: set[str] = set()
    for text in set(texts):
        names.update(parameters_in(text))
    return frozenset(names)


def problem_settings(setups: list[Setup]) -> list[str]:
    """The names of the problem's settings and of the setups' parameters, in reading order."""
    parameters = setups[0].parameters if setups else ()
    return list(dict.fromkeys([*_SHAPE, *sorted(parameters), *_CONDITIONS]))


def own_settings(row: Mapping[Any, Any], parameters: Collection[str] = ()) -> dict[str, Any]:
    """The settings of the row's method, with its rounds if it takes several matrices.

    One that has the name of a column, or of one of the `parameters`, is called `METHOD.NAME`.
    """
    entry = dict(entry_in(row["settings"]).items)
    if "_call_" in entry:  # code cannot stand in a legend, and yet tells curves apart
        entry["_call_"] = f"#{digest(str(entry['_call_']), size=3)}"
    own = {}
    for name, value in entry.items():
        is_taken = name in _TAKEN or name in parameters
        own[f"{row['method']}.{name}" if is_taken else name] = _scalar(value)
    if takes_several(entry["_needs_"]):
        own["rounds"] = row["rounds"]
    return own


def check_known(names: Iterable[str], setups: list[Setup], holder: str = "these rows have") -> None:
    """Refuse a name that is no setting of the setups. `holder` starts the message."""
    for name in names:
        if is_shared(name) or any(setup.find(name) for setup in setups):
            continue
        own: set[str] = set()
        for setup in setups:
            own.update(key for key in setup.own if not is_reserved(key))
        choices = ", ".join([*problem_settings(setups), *TIMING, *sorted(own)])
        raise InputError(f"{holder} no setting {name}; choose from {choices}")


def plain_name(name: str) -> str:
    """A parameter's own name, from `parameters.NAME` or `matrix.KIND.NAME`. Others stay."""
    spelled = _SPELLING_OF_A_PARAMETER.fullmatch(name)
    return spelled[1] if spelled else name


def is_shared(name: str) -> bool:
    """Whether the name is of a setting that any problem or machine may have."""
    return name in SETTINGS


def is_worth_saying(name: str, value: Any) -> bool:
    """Whether a caption must give this `value` of the setting, parameter or key of this `name`."""
    setting = SETTINGS.get(name)
    if value is None or is_reserved(name):
        return False
    if setting is None:
        return True
    return setting.is_said and not (setting.is_granted and value == _scalar(setting.default))


def is_reserved(name: str) -> bool:
    """Whether the name is of a key that randcs reads, such as `_target_`, and no argument."""
    return name.endswith("_") and name.rpartition(".")[2].startswith("_")


def _setup(row: Mapping[Any, Any], parameters: frozenset[str]) -> Setup:
    stated = parameters_in(row["parameters"])
    values = _present(row, _SHAPE) | stated
    values |= _present(row, tuple(name for name in _CONDITIONS + TIMING if name not in stated))
    values |= json.loads(row.get(REFERENCE, "{}"))
    own = own_settings(row, parameters)
    needs = frozenset(entry_in(row["settings"]).needs)
    method, measurements, whole = row["method"], row["measurements"], row.get(SHARE_OF, "")
    return Setup(method, values | own, frozenset(own), measurements, parameters, needs, whole)


def _present(row: Mapping[Any, Any], names: tuple[str, ...]) -> dict[str, Any]:
    values = {}
    for name in names:
        if not pd.isna(row[name]):
            values[name] = _scalar(row[name])  # a flag becomes the word that a command has
        elif not SETTINGS[name].may_be_absent:
            values[name] = None  # no budget is a value like any other
    return values


def _scalar(value: Any) -> Any:
    """A finite number or a text as it is, and anything else as its JSON."""
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in (int, str) or (type(value) is float and np.isfinite(value)):
        return value
    return json.dumps(value, ensure_ascii=False, sort_keys=True)


# --- Settings as they name a curve, a panel or a line of a table.


@dataclass(frozen=True)
class Formula:
    """What a label gives in place of a number that changes along the curve, such as "5% of n"."""

    text: str

    def __str__(self) -> str:
        return self.text


class InTurn(Formula):
    """The values that a setting takes along the axis. They are the user's text, and no formula."""


@dataclass(frozen=True)
class OnTheAxis(Formula):
    """The value of a setting that always equals the one on the axis, which has this `key`."""

    key: str


# Pairs of a setting's name and its value or `Formula`. A tuple, so that it can be a dict's key.
Labels = tuple[tuple[str, Any], ...]


def spell(labels: Labels, equals: str = "=") -> str:
    """The labels as text, as in "n=256, eta=0.1", with `equals` between a name and its value."""
    return ", ".join(f"{name}{equals}{shown(value)}" for name, value in labels)


def shown(value: Any) -> str:
    """A setting's value as text, with every digit that it has."""
    if isinstance(value, str | Formula):
        return str(value)
    if value is None:
        return "none"
    return repr(value).removesuffix(".0")


def reading_order(labels: Labels) -> list[Any]:
    """A key that sorts panels, curves or lines by their labels, with numbers by size."""
    return [(name, natural(value)) for name, value in labels]
