"""Handing a command to `hydra.main`, for the flags that it answers itself, such as `--help`."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hydra
from omegaconf import DictConfig

from randcs.core.values import Config
from randcs.inputs.settings.composer import PACKAGE, VERSION_BASE, Source, resolved
from randcs.inputs.settings.settings_references import references_limited


@references_limited()
def hand_to_hydra(flags: list[str], words: list[str], source: Source) -> list[Config]:
    """Let Hydra answer.

    Args:
        flags: Hydra's flags, with their values.
        words: the overrides, in Hydra's grammar.
        source: where the configs come from.

    Returns:
        The settings to run. There are none, unless the flags name a pickled config to run again.
    """
    to_run = []

    def collect(config: DictConfig) -> None:
        to_run.append(resolved(config))

    arguments = [*words, *flags, f"--config-name={source.name}"]
    if source.main:
        arguments.append(f"--config-path={source.main.absolute()}")
    if source.extra:
        arguments.append(f"--config-dir={source.extra}")
    # The shell completes for a program, and the help is that of a subcommand.
    program = "randcs" if "--shell-completion" in flags else "randcs run"
    with _as_the_command_line([program, *arguments]), _without_argparses_check_of_help():
        hydra.main(f"pkg://{PACKAGE}", version_base=VERSION_BASE)(collect)()
    return to_run


@contextmanager
def _as_the_command_line(argv: list[str]) -> Iterator[None]:
    """`hydra.main` reads `sys.argv`, and prints its errors unless it is told to raise them."""
    own_argv = sys.argv
    full_error = os.environ.get("HYDRA_FULL_ERROR", "0")
    sys.argv = argv
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        yield
    finally:
        sys.argv = own_argv
        os.environ["HYDRA_FULL_ERROR"] = full_error


@contextmanager
def _without_argparses_check_of_help() -> Iterator[None]:
    """Python 3.14 checks each help text, and Hydra 1.3 gives it one that is not a string."""
    parser: Any = argparse.ArgumentParser
    parser._check_help = lambda self, action: None  # it only hides that of the base class
    try:
        yield
    finally:
        del parser._check_help
