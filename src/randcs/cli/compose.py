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
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.cli.offering import making_way, overrides_for, own_kinds, read_settings
from randcs.core.errors import InputError
from randcs.system.imports import how_to_install

_MULTIRUN = ("-m", "--multirun")
_OR = {
    "matrix": ", or a file, or a function such as mine.draw",
    "signal": ", or a function such as mine.spikes",
}


def prepare(argv: list[str]) -> list[str]:
    """Hydra's arguments. `-m` may stand anywhere, and a YAML file of settings may come first."""
    flags = [word for word in argv if word in _MULTIRUN]
    words = [word for word in argv if word not in _MULTIRUN]
    if file := settings_file(argv):
        words[:1] = overrides_for(read_settings(file), words[1:])
    return [*flags, *making_way(words), *(_quote_folder(own_kinds(w)) for w in words)]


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


def compose(overrides: list[str]) -> dict[str, Any]:
    """One config, composed beside any Hydra application that this process is running."""
    current, version = GlobalHydra.instance(), VersionBase.instance()
    theirs, their_version = current.hydra, version.version_base
    current.clear()
    try:
        with hydra.initialize_config_module("randcs.conf", version_base="1.3"):
            return plain(hydra.compose("config", overrides))
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(_in_one_line(error)) from None
    finally:
        GlobalHydra.instance().hydra, version.version_base = theirs, their_version


def plain(config: DictConfig) -> dict[str, Any]:
    try:
        container = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        raise InputError(_in_one_line(error)) from None
    assert isinstance(container, dict)
    return {str(key): value for key, value in container.items()}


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
            options = [option for option in error.options if not option.startswith("own_")]
            return (
                f"{group}={name} is unknown; choose from {', '.join(options)}{_OR.get(group, '')}"
            )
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
