"""Hydra's and OmegaConf's errors, each said again in one line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.errors import MissingConfigException

from randcs.core.errors import InputError
from randcs.core.imports import how_to_install

_UNKNOWN_KEY = re.compile(r"Could not override '(.+?)'")
_IN_A_LAYER = re.compile(r"In '\w+/layer\d+'")  # the composer's name for the user's file


@contextmanager
def errors_in_one_line(*passing: type[Exception]) -> Iterator[None]:
    """Turn whatever the block raises into an `InputError`, but for the `passing` types.

    It cannot go by Hydra's own exceptions, since for some slips Hydra has only an assertion.
    """
    try:
        yield
    except Exception as error:
        if isinstance(error, (InputError, MemoryError, BrokenPipeError, *passing)):
            raise
        raise InputError(_in_one_line(error)) from None


def _in_one_line(error: Exception) -> str:
    text = str(error) or f"Hydra cannot use these arguments together ({type(error).__name__})"
    if isinstance(error, RecursionError) or "maximum recursion" in text:
        return "a setting refers to itself, or is nested too deeply"
    if isinstance(error, MissingConfigException):
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        if name.startswith("submitit"):
            return f"the {name} launcher is not installed; {how_to_install('slurm')}"
        if error.options:
            return f"{group}={name} is unknown; choose from {', '.join(error.options)}"
        if _IN_A_LAYER.match(text):
            return (
                f"defaults names {error.missing_cfg_file}, which is none of our configs; "
                "give its folder with --config-dir"
            )
    unknown = _UNKNOWN_KEY.match(text)
    if unknown:
        return _of_an_unknown_key(unknown[1])
    first_paragraph = text.partition("\n\n")[0]
    without_details = first_paragraph.partition("    full_key")[0]
    return " ".join(without_details.split())


def _of_an_unknown_key(key: str) -> str:
    setting, _, inner = key.partition(".")
    if setting not in ("matrix", "signal", "noise", "problem"):
        return f"unknown key {key}; randcs run --help lists the keys, and +KEY=VALUE adds one"
    fault = f"unknown key {key}" if inner else f"{setting} takes only a name here"
    name = inner.rpartition(".")[2] or "NAME"
    return f"{fault}; write {setting}=KIND, and a parameter as +parameters.{name}=VALUE"
