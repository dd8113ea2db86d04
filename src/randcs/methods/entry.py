"""A method's entry under `method`: the function, its settings, and what it needs."""

import inspect
import itertools
import json
import re
from dataclasses import dataclass
from typing import Any

from randcs.core.errors import InputError
from randcs.core.settings import (
    Config,
    check_settings,
    choice,
    flag,
    listed,
    mapping,
    number,
    only_keys,
    text,
    whole_number,
)
from randcs.system.packaged import builtin_entries

KEYWORD_NEEDS = frozenset({"sparsity", "kernels", "support", "sigma", "rng"})
NEEDS = ("sparsity", "signs", "matrices", "stream", "paired", "kernels", "support", "sigma", "rng")
SUPPORTS = ("nonzero", "largest")
LOOKS = ("_label_", "_color_", "_marker_", "_note_")
_OF_THE_TARGET = ("_note_", "_sparse_", "_read_only_", "_complex_", "_library_")
_RESERVED = (
    *("_target_", "_needs_", "_rounds_", "_lasso_", "_memory_", "_sweep_", "_trials_"),
    *("_sparse_", "_read_only_", "_complex_", "_support_", "_library_", *LOOKS),
)


@dataclass(frozen=True)
class Method:
    """One entry under `method`, at one value of each setting that it sweeps.

    Attributes:
        settings: the JSON of the target's keyword arguments.
        sparse: whether it takes a sparse matrix as it is.
        read_only: whether it never writes to its matrix.
        complex: whether it takes complex data. A user's function is trusted to, unless it says not.
        largest: whether R is scored on the s largest entries of its answer.
        library: a package that must be installed for it.
    """

    name: str
    target: str
    settings: str = "{}"
    needs: frozenset[str] = frozenset()
    rounds: int | None = None
    lasso: bool = False
    memory: float = 2.0
    sparse: bool = False
    read_only: bool = False
    complex: bool = True
    largest: bool = False
    library: str | None = None

    @property
    def several(self) -> bool:
        """Whether it takes several matrices."""
        return bool(self.needs & {"matrices", "stream"})

    @property
    def functions(self) -> list[str]:
        """The names of the user's code that it runs: none, for a built-in method."""
        if not self.target.startswith("randcs."):
            return [self.target]
        settings = json.loads(self.settings)
        estimator = settings.get("estimator")
        own = estimator != builtin_entries().get(self.name, {}).get("estimator")
        return [*([estimator] if own and isinstance(estimator, str) else []), *_targets(settings)]

    def entry(self) -> str:
        """The JSON of all that decides its answer, apart from the rounds."""
        reserved = {"_target_": self.target, "_needs_": sorted(self.needs), "_lasso_": self.lasso}
        if self.largest:  # and not otherwise, so that format 1's keys stand
            reserved["_support_"] = "largest"
        return json.dumps(json.loads(self.settings) | reserved, sort_keys=True)


def _targets(value: Any) -> list[str]:
    """The names under every nested `_target_`."""
    if isinstance(value, dict):
        own = [value["_target_"]] if isinstance(value.get("_target_"), str) else []
        return own + _targets([*value.values()])
    return [name for item in value for name in _targets(item)] if isinstance(value, list) else []


def entry_of(name: Any, entries: Config) -> Config:
    """The entry, less what it inherited about a built-in function that it no longer calls."""
    if not isinstance(name, str) or name not in entries:
        raise InputError(f"unknown method {name}; choose from {', '.join(map(str, entries))}")
    entry, builtin = mapping(f"method.{name}", entries[name]), builtin_entries().get(name, {})
    if entry.get("_target_") == builtin.get("_target_"):
        return entry
    return {
        key: value
        for key, value in entry.items()
        if key not in _OF_THE_TARGET or value != builtin.get(key)
    }


def parse_methods(name: Any, entries: Config) -> list[Method]:
    """A method for each combination of the values under the entry's `_sweep_`."""
    entry, at = entry_of(name, entries), f"method.{name}._sweep_"
    swept = mapping(at, entry["_sweep_"]) if entry.get("_sweep_") else {}
    for key in swept:
        if key in _RESERVED and key != "_rounds_":
            raise InputError(f"{at} cannot sweep {key}; give each value an entry of its own")
    values = (listed(f"{at}.{key}", value) for key, value in swept.items())
    return [
        parse_method(name, entry | dict(zip(swept, chosen, strict=True)))
        for chosen in itertools.product(*values)
    ]


def parse_method(name: str, entry: Config) -> Method:
    at = f"method.{name}."
    settings = {key: value for key, value in entry.items() if not re.fullmatch("_.+_", str(key))}
    only_keys(at, {key: None for key in entry if key not in settings}, _RESERVED)
    target, rounds = entry.get("_target_"), entry.get("_rounds_")
    if not isinstance(target, str):
        raise InputError(f"{at}_target_ is missing; name the function, such as mine.solve")
    needs = listed("_needs_", entry["_needs_"]) if entry.get("_needs_") else []
    lasso = flag(at + "_lasso_", entry.get("_lasso_", False))
    if target.startswith("randcs."):
        check_settings(at, **settings)
    namesake = next((e for e in builtin_entries().values() if e["_target_"] == target), None)
    traits = {"_sparse_": False, "_read_only_": False, "_complex_": namesake is None}
    traits |= (namesake or {}) | entry
    if namesake is None:  # one slip of a user's would spoil other methods' rows
        traits["_read_only_"] = False
    method = Method(
        name,
        target,
        json.dumps(settings, sort_keys=True),
        frozenset(choice(at + "_needs_", need, NEEDS) for need in needs),
        None if rounds is None else whole_number(at + "_rounds_", rounds),
        lasso,
        number(at + "_memory_", entry.get("_memory_", 2), positive=True),
        sparse=flag(at + "_sparse_", traits["_sparse_"]),
        read_only=flag(at + "_read_only_", traits["_read_only_"]),
        complex=flag(at + "_complex_", traits["_complex_"]),
        largest=choice(at + "_support_", entry.get("_support_", "nonzero"), SUPPORTS) == "largest",
        library=text(at + "_library_", entry["_library_"]) if entry.get("_library_") else None,
    )
    if lasso and (method.several or "signs" in method.needs or "eta" not in settings):
        raise InputError(f"{at}_lasso_ is for a method of one matrix and b, with a setting eta")
    if not method.several and (rounds or "paired" in method.needs):
        raise InputError(f"method.{name} takes one matrix; for rounds, add matrices to its _needs_")
    return method


def check_takes_complex(method: Method, cause: str) -> None:
    if not method.complex or "signs" in method.needs:
        able = [name for name, entry in builtin_entries().items() if entry.get("_complex_")]
        raise InputError(
            f"{cause}, and {method.name} is for real data only; "
            f"the methods that take complex data are {', '.join(able)}"
        )


def needs_of(function: Any) -> list[str]:
    """What a function asks for by the names of its parameters, unless they are bound already."""
    try:
        names = [*inspect.signature(function).parameters][2:]
    except ValueError:  # compiled functions may have no signature
        return []
    bound = getattr(function, "keywords", {})
    return [name for name in names if name in ("sparsity", "sigma", "rng") and name not in bound]
