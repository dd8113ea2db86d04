"""From the arguments of `randcs.run` to checked settings.

A function becomes a dotted name. If a worker can import it, that is its own name, and its rows are
those of the command. One from a script or a notebook gets a name in `__main__`, and is kept so that
it can be sent by value.
"""

import os
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from omegaconf import DictConfig, OmegaConf

from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.packaged import builtin_entries
from randcs.core.plain import plain
from randcs.core.privacy import as_published
from randcs.core.values import Config, choice, unwrapped
from randcs.inputs.settings.composer import Asked, Source, composing, errors_in_one_line, resolved
from randcs.inputs.settings.layers import Layer, layer_of
from randcs.inputs.settings.yaml_file import read_study, references_limited
from randcs.trial.code.arguments import arguments_of
from randcs.trial.code.objects import importable_name
from randcs.trial.methods.entries import LOOKS
from randcs.trial.methods.needs import needs_of

_TAKE_A_FUNCTION = ("matrix", "signal", "noise", "problem", "_target_", "_setup_", "estimator")


class Keywords:
    """The keywords of one call.

    Args:
        given: the keywords, with any functions, arrays and paths in them.

    Attributes:
        settings: the same, as numbers, texts, lists and dicts.
        objects: the functions that no worker can import, by the names that `settings` has for them.
        own_entries: the methods whose entries were made here, from the items of `methods`.

    Raises:
        InputError: a value has no such form.
    """

    def __init__(self, given: Config) -> None:
        self.objects: dict[str, Any] = {}
        self.own_entries: set[str] = set()
        given = {key: plain(key, unwrapped(value)) for key, value in given.items()}
        named = self._with_entries(given)
        if given.get("measures"):
            named = named | {"measures": self._measures(given["measures"])}
        self.settings = {key: plain(key, value, self._setting) for key, value in named.items()}

    def _with_entries(self, given: Config) -> Config:
        """With only names in `methods`, and an entry under `method` for each that is new."""
        entries = given.get("method") or {}
        if given.get("methods") is None or not isinstance(entries, Mapping):
            return given
        entries = dict(entries)
        methods = _by_name("methods", given["methods"])
        for name, method in methods.items():
            entry = self._entry_for(name, _as_builtin_name(method))
            if entry:
                entries[name] = entry | dict(entries.get(name, {}))
                self.own_entries.add(name)
        settings = given | {"methods": list(methods)}
        if entries:
            settings["method"] = entries
        return settings

    def _entry_for(self, name: str, method: Any) -> Config | None:
        if callable(method):
            # An argument without a default may be the truth, a parameter or an item of the info.
            needs = dict.fromkeys([*needs_of(method), *arguments_of(method, after=2).required])
            return {"_target_": self._dotted_name(method, str(name)), "_needs_": list(needs)}
        if _is_path_of_m_file(method):
            return {"_target_": method}
        if method == name:
            return None
        # A built-in method under another name, which its label and colour do not go with.
        builtin = builtin_entries()[choice("methods", method, builtin_entries())]
        return {key: value for key, value in builtin.items() if key not in LOOKS}

    def _measures(self, given: Any) -> Config:
        """The entries by name, with a dotted name in place of each function."""
        entries = {}
        for name, entry in _by_name("measures", given).items():
            name = str(name).rpartition(".")[2]  # one that was given as "mine.worst"
            entry = dict(entry) if isinstance(entry, Mapping) else {"_target_": entry}
            if callable(entry.get("_target_")):
                entry["_target_"] = self._dotted_name(entry["_target_"], str(name))
            entries[name] = None if entry == {"_target_": None} else entry
        return entries

    def _setting(self, key: str, value: Any) -> Any:
        """One value as a config can hold it, which for a function is its dotted name."""
        if callable(value) and key.rpartition(".")[2] in _TAKE_A_FUNCTION:
            return self._dotted_name(value, _name_of(value).replace("lambda", f"{key}_lambda"))
        if value is not None and type(value) not in (bool, int, float, str):
            raise InputError(f"{key}={value!r} is not a number, a text, or a list or dict of those")
        return value

    def _dotted_name(self, function: Any, name: str) -> str:
        own_name = importable_name(function)
        if own_name:
            return own_name
        dotted = "__main__." + re.sub(r"\W", "_", name)
        if self.objects.setdefault(dotted, function) is not function:
            raise InputError(f"two functions are called {name}; give each a name of its own")
        return dotted


def _by_name(key: str, given: Any) -> Mapping[Any, Any]:
    """`methods` and `measures` may each be one item, a list of them, or a dict that names each."""
    if isinstance(given, Mapping):
        return given
    named: dict[str, Any] = {}
    for item in given if isinstance(given, list) else [given]:
        earlier = named.setdefault(_name_of(_as_builtin_name(item)), item)
        is_repeated = earlier is item or (isinstance(item, str) and earlier == item)
        if not is_repeated:
            raise InputError(f"two {key} have one name; give {key}={{'first': f, 'second': g}}")
    return named


def _as_builtin_name(method: Any) -> Any:
    """The name of the built-in method that a function is, or else `method` as it is."""
    own_name = getattr(method, "__name__", "")
    for name, entry in builtin_entries().items():
        # The names are compared first, since importing every built-in method would be slow.
        is_namesake = entry["_target_"].endswith(f".{own_name}")
        if is_namesake and "estimator" not in entry and method is locate(entry["_target_"]):
            return name
    return method


def _is_path_of_m_file(item: Any) -> bool:
    return isinstance(item, str) and item.endswith(".m")


def _name_of(item: Any) -> str:
    if _is_path_of_m_file(item):
        return PurePath(item).stem
    if not callable(item):
        return str(item)
    function = item.func if isinstance(item, partial) else item
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


# --- Composing the settings of a call.

# Any other keyword replaces the file's value.
_MERGED_KEYS = ("method", "parameters", "measures", "figures", "style", "cluster")


def read_call(study: str | os.PathLike[str] | None, keywords: Keywords) -> Asked:
    """Compose the settings of a call.

    Args:
        study: a YAML file, or None.
        keywords: the call's keywords, which win over the file.

    Returns:
        The settings, with the call as the report is to show it.
    """
    with errors_in_one_line(), references_limited():
        in_file = read_study(Path(study)) if study else OmegaConf.create()
        if "experiment" in keywords.settings:  # the preset is to lie between the two
            file = layer_of(in_file)
            later = layer_of(_updated(OmegaConf.create(), keywords.settings), keywords.own_entries)
        else:
            file = layer_of(_updated(in_file, keywords.settings), keywords.own_entries)
            later = Layer()
        with composing(Source(), file, later) as composer:
            settings = resolved(composer.compose([]))

    arguments = [f"{key}={value!r}" for key, value in keywords.settings.items()]
    if study:
        arguments.insert(0, repr(os.fspath(study)))
    call = f"randcs.run({', '.join(map(as_published, arguments))})"
    return Asked(settings, call, Path(study).name if study else "")


def _updated(config: DictConfig, settings: Config) -> DictConfig:
    for key, value in settings.items():
        OmegaConf.update(config, key, value, merge=key in _MERGED_KEYS)
    return config
