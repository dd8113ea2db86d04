"""Hydra's side of `randcs run`: from a command line to configs, with errors a line long."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.cli.arguments import Arguments
from randcs.cli.multirun import Multirun, Refused
from randcs.cli.offering import offer_joblib
from randcs.core.errors import InputError
from randcs.system.imports import how_to_install

_OR = {
    "matrix": ", or a file, or a function such as mine.draw",
    "signal": ", or a function such as mine.spikes",
}


def run_hydra(
    task: Callable[[DictConfig], None],
    arguments: Arguments,
    multirun: Multirun,
    expected: tuple[type[Exception], ...] = (),
) -> None:
    """Call `task` on the config, or on each config of a multirun. `expected` errors pass."""

    def call(config: DictConfig) -> None:  # Hydra names its job after a function's file
        task(config)

    Multirun.current = multirun
    offer_joblib()
    completing = arguments.flags.keys() & {"-sc", "--shell-completion"}
    words = arguments.words() if completing else arguments.words(Multirun.OVERRIDE)
    try:
        try:
            with _command_line("randcs" if completing else "randcs run", words):
                hydra.main("pkg://randcs.conf", "config", version_base="1.3")(call)()
        except Refused as refusal:
            raise refusal.args[0] from None
    except Exception as error:  # for some slips Hydra has only an assertion
        if isinstance(error, (InputError, MemoryError, BrokenPipeError, *expected)):
            raise
        raise InputError(_in_one_line(error)) from None


def compose(overrides: list[str]) -> dict[str, Any]:
    """One config, composed beside any Hydra application that this process is running."""
    current, version = GlobalHydra.instance(), VersionBase.instance()
    theirs, their_version = current.hydra, version.version_base
    current.clear()
    try:
        with hydra.initialize_config_module("randcs.conf", version_base="1.3"):
            return plain(hydra.compose("config", overrides))
    except (HydraException, OmegaConfBaseException, RecursionError) as error:
        raise InputError(_in_one_line(error)) from None
    finally:
        GlobalHydra.instance().hydra, version.version_base = theirs, their_version


def plain(config: DictConfig) -> dict[str, Any]:
    try:
        container = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except (OmegaConfBaseException, RecursionError) as error:
        raise InputError(_in_one_line(error)) from None
    assert isinstance(container, dict)
    return {str(key): value for key, value in container.items()}


@contextmanager
def _command_line(name: str, arguments: list[str]) -> Iterator[None]:
    """Hand Hydra its arguments, and have it raise its errors instead of printing them.

    Python 3.14's argparse checks each help text, and Hydra 1.3 gives it one that is not a string.
    So that check is off meanwhile.
    """
    argv, sys.argv = sys.argv, [name, *arguments]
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
    text = str(error) or f"Hydra cannot use these arguments together ({type(error).__name__})"
    if isinstance(error, RecursionError) or "maximum recursion" in text:
        return "a setting refers to itself, or is nested too deeply"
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
        if error.override.lower().endswith((".yaml", ".yml")) and "=" not in error.override:
            return f"cannot read '{error.override}'; one file of settings may come, and comes first"
        return f"cannot read '{error.override}'; write KEY=VALUE, with a list as 'KEY=[a,b]'"
    if match := re.match(r"Could not override '(.+?)'", text):
        return f"unknown key {match[1]}; randcs run --help lists the keys, and +KEY=VALUE adds one"
    if match := re.match(r"Ambiguous value for argument '(.+?)=(.*)'", text):
        key, values = match.groups()
        return f"{key}={values} has several values; write '{key}=[{values}]', or add -m"
    return _flat(text.partition("\n\n")[0].partition("    full_key")[0])


def _flat(text: object) -> str:
    return " ".join(str(text).split())
