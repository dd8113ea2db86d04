"""Hydra's side of `randcs run`: from a command line to configs, with errors a line long."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hydra
import yaml
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.core.errors import InputError
from randcs.system.encoding import decode
from randcs.system.imports import how_to_install
from randcs.system.packaged import packaged

_GROUPS = ("experiment", "matrix", "signal", "cluster")
_MULTIRUN = ("-m", "--multirun")


def prepare(argv: list[str]) -> list[str]:
    """Hydra's arguments. `-m` may stand anywhere, and a YAML file of settings may come first."""
    flags = [word for word in argv if word in _MULTIRUN]
    words = [word for word in argv if word not in _MULTIRUN]
    if file := settings_file(argv):
        words[:1] = _file_overrides(file, words[1:])
    return [*flags, *_making_way(words), *(_quote_folder(_own_kinds(w)) for w in words)]


def settings_file(argv: list[str]) -> Path | None:
    first = next((word for word in argv if word not in _MULTIRUN), "")
    return Path(first) if re.fullmatch(r"[^=-][^=]*\.ya?ml", first) else None


def run_hydra(task: Callable[[DictConfig], None], arguments: list[str]) -> None:
    """Call `task` on the config, or on each config of a multirun."""
    try:
        with _command_line(arguments):
            hydra.main("pkg://randcs.conf", "config", version_base="1.3")(task)()
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(_in_one_line(error)) from None


def plain(config: DictConfig) -> dict[str, Any]:
    try:
        container = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        raise InputError(_in_one_line(error)) from None
    assert isinstance(container, dict)
    return {str(key): value for key, value in container.items()}


def _file_overrides(path: Path, later: list[str]) -> list[str]:
    """Offer a user's file to Hydra as one more config, merged after the preset."""
    try:
        settings = OmegaConf.create(decode(path.read_bytes()))
    except (yaml.YAMLError, OmegaConfBaseException, AssertionError) as error:
        raise InputError(f"{path} is not a YAML file of settings: {_flat(error)}") from None
    if not isinstance(settings, DictConfig):
        raise InputError(f"{path} holds a list; expected lines such as 'n: 2000'")
    dotted = {str(key): settings.pop(key) for key in list(settings) if "." in str(key)}
    chosen = {}
    for group in (group for group in _GROUPS if group in settings):
        if not OmegaConf.is_dict(settings[group]):
            chosen[group] = settings.pop(group)
        elif group == "matrix":
            chosen[group] = list(settings[group])
    for key, value in dotted.items():  # written as on the command line
        OmegaConf.update(settings, key, value)
    if any(word.startswith("matrix=") for word in later):
        settings.pop("matrix", None)
    entries = OmegaConf.to_container(settings).get("method")  # type: ignore[union-attr]
    replaced = {
        name: None
        for name, entry in (entries.items() if isinstance(entries, dict) else ())
        if name in packaged("method")["rivals"] and isinstance(entry, dict) and "_target_" in entry
    }
    store = ConfigStore.instance().store
    store("own", {"method": replaced}, group="replaced", package="_global_")
    store("own", settings, group="file", package="_global_")
    return [*(f"{group}={name}" for group, name in chosen.items()), "+replaced=own", "+file=own"]


def _making_way(words: list[str]) -> list[str]:
    """Remove a built-in rival whose name the user adds: it may be younger than their command."""
    added = (re.match(r"\+{1,2}method\.(\w+)(?:\._target_=|=\{.*_target_)", word) for word in words)
    names = {match[1] for match in added if match} & packaged("method")["rivals"].keys()
    return [f"~method.{name}" for name in sorted(names)]


def _own_kinds(word: str) -> str:
    """Make each file or function in `matrix=` or `signal=` an option of its Hydra group."""
    group, _, value = word.partition("=")
    if group not in ("matrix", "signal") or value.startswith(("glob(", "choice(")):
        return word

    def option(name: str) -> str:
        if name in packaged(group):
            return name
        alias = f"own_{name.encode().hex()}"
        ConfigStore.instance().store(alias, {name: {}}, group=group)
        return alias

    if os.path.isfile(value):  # noqa: PTH113 (Path raises on a name that is too long)
        return f"{group}={option(value)}"
    names = r"""'([^']+)'|"([^"]+)"|([^][,\s](?:[^][,]*[^][,\s])?)"""
    return f"{group}=" + re.sub(names, lambda match: option(match[match.lastindex or 0]), value)


def _quote_folder(word: str) -> str:
    """Hydra's grammar rejects brackets and accents, which folders' names may well have."""
    match = re.fullmatch(r"results=([^'\",]*[^\w\s/.$'\",{}-][^'\",]*)", word, re.ASCII)
    return f"results='{match[1]}'" if match else word


@contextmanager
def _command_line(arguments: list[str]) -> Iterator[None]:
    """Hand Hydra its arguments, and have it raise its errors instead of printing them.

    Python 3.14's argparse checks each help text, and Hydra 1.3 gives it one that is not a string.
    So that check is off meanwhile.
    """
    argv, sys.argv = sys.argv, ["randcs run", *arguments]
    full_error = os.environ.get("HYDRA_FULL_ERROR", "0")
    os.environ["HYDRA_FULL_ERROR"] = "1"
    parser: Any = argparse.ArgumentParser
    parser._check_help = lambda self, action: None
    try:
        yield
    finally:
        del parser._check_help
        sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, full_error


def _in_one_line(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, MissingConfigException):
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        if name.startswith("submitit"):
            return f"the {name} launcher is not installed; {how_to_install('slurm')}"
        if error.options:
            return f"{group}={name} is unknown; choose from {', '.join(error.options)}"
    if isinstance(error, OverrideParseException):
        return f"cannot read '{error.override}'; write KEY=VALUE, with a list as 'KEY=[a,b]'"
    if match := re.match(r"Could not override '(.+?)'", text):
        return f"unknown key {match[1]}; randcs run --help lists the keys, and +KEY=VALUE adds one"
    if match := re.match(r"Ambiguous value for argument '(.+?)=(.*)'", text):
        key, values = match.groups()
        return f"{key}={values} has several values; write '{key}=[{values}]', or add -m"
    return _flat(text.partition("\n\n")[0].partition("    full_key")[0])


def _flat(text: object) -> str:
    return " ".join(str(text).split())
