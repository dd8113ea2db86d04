"""`randcs run`, from Python."""

import os
import re
import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.cli.compose import compose
from randcs.cli.offering import GROUPS, offers_withdrawn, overrides_for
from randcs.cli.request import Asked
from randcs.cli.yaml_file import MOST_VALUES, read_settings
from randcs.code.objects import importable_name
from randcs.console.closing import close_run
from randcs.console.progress import Progress
from randcs.core.errors import InputError
from randcs.core.settings import choice
from randcs.methods.entry import LOOKS, needs_of
from randcs.store.read import scan, with_records
from randcs.store.records import recall
from randcs.sweep import run as sweeping
from randcs.sweep.plan import asked_for
from randcs.sweep.signals import Stopped
from randcs.system.imports import HANDED, from_the_current_folder, locate
from randcs.system.packaged import builtin_entries
from randcs.system.privacy import anonymous


def run(study: str | os.PathLike[str] | None = None, /, **settings: Any) -> pd.DataFrame:
    """Run the trials that are missing, write the report, and return the rows that were asked for.

    `study` is a YAML file, and `settings` are the command's keys, which win over the file's. A
    function, a lambda or a callable object may stand in `methods`, `matrix`, `signal` and `noise`.
    Its method is named after it, or by a dict: `methods={"ours": solve}`. A parameter called
    `sparsity`, `sigma` or `rng` is given that.

    Bad settings raise `ValueError`. Ctrl-C keeps the finished rows. Failed trials are among the
    rows returned, with `status` "error".
    """
    with _environment_kept(), from_the_current_folder():
        given = _Given()
        own = given.with_entries(settings)
        plain = {key: given.plain(key, value) for key, value in own.items()}
        words = [repr(os.fspath(study))] if study else []
        command = f"randcs.run({', '.join(words + [f'{k}={v!r}' for k, v in plain.items()])})"
        config = _composed(Path(study) if study else None, plain, given.entries)
        request = Asked(config, anonymous(command), Path(study).name if study else "").request()
        try:
            HANDED.update(given.objects)
            sweeping.run([request], Progress, given.objects)
        except Stopped as stop:
            print("Stopped. Every finished row is stored; the same call goes on from there.")
            signal.raise_signal(stop.number)  # for whichever handler the caller has
            raise KeyboardInterrupt from None
        close_run([request.sweep])
        stored, records = scan(request.sweep.results), recall(request.sweep.results)
        places = asked_for([request.sweep], stored.counted(records))[0].index
        return with_records(stored.at(places), records)


class _Given:
    """Turns Python values into those of a YAML file, and keeps the functions that have no file."""

    def __init__(self) -> None:
        self.objects: dict[str, Any] = {}
        self.entries: set[str] = set()

    def with_entries(self, settings: dict[str, Any]) -> dict[str, Any]:
        """With an entry under `method` for each function in `methods`, named in its place."""
        listed, entries = settings.get("methods"), settings.get("method") or {}
        if listed is None or not isinstance(entries, Mapping):
            return settings
        if not isinstance(listed, Mapping):
            items = listed if isinstance(listed, list | tuple) else [listed]
            listed = {_name_of(_builtin_or(item)): item for item in items}
            if len(listed) < len({item if isinstance(item, str) else id(item) for item in items}):
                raise InputError(
                    "two methods have one name; give methods={'first': f, 'second': g}"
                )
        entries = dict(entries)
        for name, given in listed.items():
            if callable(item := _builtin_or(given)):
                entry = {"_target_": self._dotted(item, str(name)), "_needs_": needs_of(item)}
            elif item != name:
                alias = builtin_entries()[choice("methods", item, builtin_entries())]
                entry = {key: value for key, value in alias.items() if key not in LOOKS}
            else:
                continue
            entries[name] = entry | dict(entries.get(name, {}))
            self.entries.add(name)
        return settings | {"methods": [*listed]} | ({"method": entries} if entries else {})

    def plain(self, key: str, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.ndim > 1:
            raise InputError(
                f"{key} is an array; save it with numpy.save, and give the file's name"
            )
        if isinstance(value, Mapping):
            return {self.plain(key, k): self.plain(f"{key}.{k}", v) for k, v in value.items()}
        if isinstance(value, list | tuple | range | np.ndarray | pd.Series):
            if len(value[: MOST_VALUES + 1]) > MOST_VALUES:
                raise InputError(f"{key} has over {MOST_VALUES:,} values, which is the limit")
            return [self.plain(key, item) for item in value]
        if callable(value) and key.rpartition(".")[2] in (
            "matrix",
            "signal",
            "noise",
            "_target_",
            "estimator",
        ):
            return self._dotted(value, _name_of(value).replace("lambda", f"{key}_lambda"))
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        value = value.item() if isinstance(value, np.generic) else value
        if value is not None and type(value) not in (bool, int, float, str):
            raise InputError(f"{key}={value!r} is not a number, a text, or a list or dict of those")
        return value

    def _dotted(self, function: Any, name: str) -> str:
        """Its own name, if a worker can import that: its rows are then those of the command."""
        if found := importable_name(function):
            return found
        dotted = "__main__." + re.sub(r"\W", "_", name)
        if self.objects.setdefault(dotted, function) is not function:
            raise InputError(f"two functions are called {name}; give each a name of its own")
        return dotted


def _builtin_or(item: Any) -> Any:
    """The name of the built-in method that a function is, or else the item itself."""
    for name, entry in builtin_entries().items():
        namesake = entry["_target_"].endswith(f".{getattr(item, '__name__', '')}")
        if namesake and item is locate(entry["_target_"]) and "estimator" not in entry:
            return name
    return item


def _name_of(item: Any) -> str:
    if not callable(item):
        return str(item)
    named = item.func if isinstance(item, partial) else item
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")


def _composed(file: Path | None, settings: dict[str, Any], own: set[str]) -> dict[str, Any]:
    """A preset among the settings wins over the file, as it does on the command line."""
    with offers_withdrawn():
        try:
            merged: Any = read_settings(file) if file else OmegaConf.create()
            first = []
            if file and "experiment" in settings:
                later = [f"{key}={settings[key]}" for key in GROUPS if key in settings]
                first, merged = overrides_for(merged, later), OmegaConf.create()
            for key, value in settings.items():  # a list of kinds replaces the file's, as any list
                OmegaConf.update(merged, key, value, merge=key in ("method", "figures", "cluster"))
        except (OSError, OmegaConfBaseException) as error:
            raise InputError(str(error).partition("\n")[0]) from None
        return compose(first + overrides_for(merged, [], own))


@contextmanager
def _environment_kept() -> Iterator[None]:
    """Some libraries set variables as they are imported."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)
