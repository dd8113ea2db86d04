"""The settings behind stored rows, under the names that figures and commands use."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.result import Array

PROBLEM = (
    *("n", "s", "k", "budget", "matrix", "rho", "matrix_digest", "signal", "span"),
    *("sigma_w", "snr_db", "noise", "dtype", "seed", "study"),
)
TIMING = ("kernels", "threads", "cpu")  # these move the time, and not the answer

_ALIASES = {
    "r0": "rounds",
    "_rounds_": "rounds",
    "signal.wide.span": "span",
    "matrix.correlated.rho": "rho",
}
CSV_COLUMNS = ("method", "x", "value", "low", "high", "trials", "failed", "measure")
_TAKEN = {*PROBLEM, *TIMING, *CSV_COLUMNS, "rounds", "seconds", "iterations", "trial", "status"}


@dataclass(frozen=True, eq=False)  # each is its own key in a dict
class Setup:
    """A method with all its settings, on one problem and one CPU.

    Attributes:
        values: by name. A setting that does not apply is absent, as `span` is from a binary signal.
        own: the names that are the method's. One that the problem has too is `METHOD.NAME`.
    """

    method: str
    values: dict[str, Any]
    own: frozenset[str]
    measurements: int

    def find(self, name: str) -> str | None:
        """Its key in `values`, for `eta`, `gpsr.eta` or `method.gpsr.eta`."""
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

    def without(self, keys: Collection[str]) -> "Setup":
        """A copy that lacks these settings."""
        values = {key: value for key, value in self.values.items() if key not in keys}
        return replace(self, values=values, own=self.own.difference(keys))

    def is_given_to_method(self, key: str) -> bool:
        """Whether the method is told this setting's value."""
        return key in self.own

    def has(self, name: str, wanted: Iterable[Any]) -> bool:
        """Whether the setting has one of these values. s and k may be given as shares of n."""
        if (key := self.find(name)) is None:
            return False
        for value in wanted:
            if key in ("s", "k") and isinstance(value, float) and 0 < value < 1:
                value = round(value * self.values["n"])
            if self.values[key] in (value, _scalar(value), str(value)):
                return True
        return False


def setups_of(rows: pd.DataFrame) -> tuple[list[Setup], Array]:
    """The distinct setups, and each row's place in that list."""
    identity = [name for name in ("case", "method", "cpu", "reference") if name in rows]
    places = rows.groupby(identity, dropna=False, sort=False).ngroup().to_numpy()
    firsts = np.unique(places, return_index=True)[1]
    names = [*identity, *PROBLEM, *TIMING, "settings", "rounds", "measurements"]
    columns = [rows[name].iloc[firsts].tolist() for name in names]
    return [
        _setup(dict(zip(names, row, strict=True))) for row in zip(*columns, strict=True)
    ], places


def own_settings(row: Mapping[Any, Any]) -> dict[str, Any]:
    """The settings of the row's method, with its rounds if it takes several matrices."""
    entry = json.loads(row["settings"])
    own = {
        f"{row['method']}.{name}" if name in _TAKEN else name: _scalar(value)
        for name, value in entry.items()
    }
    return own | ({"rounds": row["rounds"]} if {"stream", "matrices"} & {*entry["_needs_"]} else {})


def check_known(names: Iterable[str], setups: list[Setup], holder: str = "these rows have") -> None:
    """Refuse a setting that no setup has, with those that there are."""
    for name in names:
        if not is_shared(name) and not any(setup.find(name) for setup in setups):
            own = sorted({key for setup in setups for key in setup.own if not is_reserved(key)})
            choices = ", ".join([*PROBLEM, *TIMING, *own])
            raise InputError(f"{holder} no setting {name}; choose from {choices}")


def is_shared(name: str) -> bool:
    """Whether it is a setting of the problem or the machine, and not of a method."""
    return _ALIASES.get(name, name) in (*PROBLEM, *TIMING)


def is_reserved(name: str) -> bool:
    return name.endswith("_") and name.rpartition(".")[2].startswith("_")


def _setup(row: Mapping[Any, Any]) -> Setup:
    shared = {name: row[name] if row[name] == row[name] else None for name in (*PROBLEM, *TIMING)}
    if row["signal"] != "wide":
        del shared["span"]
    for name in ("rho", "matrix_digest", "sigma_w", "snr_db"):
        if shared[name] is None:
            del shared[name]
    shared |= json.loads(row.get("reference", "{}"))
    own = own_settings(row)
    return Setup(row["method"], shared | own, frozenset(own), row["measurements"])


def _scalar(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if type(value) in (int, str) or (type(value) is float and np.isfinite(value)):
        return value
    return json.dumps(value, ensure_ascii=False, sort_keys=True)
