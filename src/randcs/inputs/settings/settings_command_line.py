"""The words after `randcs run`, sorted into Hydra's flags, a file of settings and overrides."""

import argparse
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from randcs.core.errors import InputError
from randcs.inputs.settings.composer import Source
from randcs.inputs.settings.layers import GROUPS
from randcs.inputs.settings.overrides import NAME_KEYS, quote
from randcs.inputs.settings.yaml_file import checked_text, read_settings

# The flags that are only passed on: those without a value, and those with one.
_SWITCHES_FOR_HYDRA = (
    ("--help", "-h"),
    ("--hydra-help",),
    ("--version",),
    ("--resolve",),
    ("--shell-completion", "-sc"),
)
_OPTIONS_FOR_HYDRA = (
    ("--cfg", "-c"),
    ("--package", "-p"),
    ("--info", "-i"),
    ("--experimental-rerun",),
)


@dataclass(frozen=True)
class CommandLine:
    """What was typed.

    Attributes:
        words: the KEY=VALUE words.
        multirun: whether `-m` is there.
        hydra_flags: the flags that Hydra answers itself, such as `--cfg job`, with their values.
        source: where the configs come from.
        file: the user's file of settings, if there is one.
        file_name: its name, or that of the config that takes the place of ours.
    """

    words: list[str]
    multirun: bool
    hydra_flags: list[str]
    source: Source
    file: DictConfig | None = None
    file_name: str = ""


def parse_command_line(argv: list[str]) -> CommandLine:
    """Read the command. Flags may stand anywhere, and a YAML file may come before the overrides.

    Args:
        argv: the words after `randcs run`.

    Returns:
        Its parts, with any file of settings read.
    """
    given = _parser().parse_intermixed_args(_with_a_topic_for_info(argv))
    command = CommandLine(given.words, given.multirun, _flags_for_hydra(given), _source(given))
    if command.words and _is_yaml_file(command.words[0]):
        path = Path(command.words[0])
        command = replace(
            command, words=command.words[1:], file=read_settings(path), file_name=path.name
        )
    folder = given.config_path or given.config_dir
    if folder:
        _check_group_files(folder)
    if folder and given.config_name:
        command = _with_named_config(command, folder, given.config_name)
    return command


def _parser() -> argparse.ArgumentParser:
    """The flags of any Hydra program."""
    parser = argparse.ArgumentParser(
        prog="randcs run", usage="randcs run [FILE.yaml] [KEY=VALUE ...] [-m]", add_help=False
    )
    parser.add_argument("words", nargs="*")
    parser.add_argument("--run", "-r", action="store_true")
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--config-name", "-cn")
    parser.add_argument("--config-dir", "-cd", type=Path)
    parser.add_argument("--config-path", "-cp", type=Path)
    for names in _SWITCHES_FOR_HYDRA:
        parser.add_argument(*names, action="store_true")
    for names in _OPTIONS_FOR_HYDRA:
        parser.add_argument(*names)
    return parser


def _with_a_topic_for_info(argv: list[str]) -> list[str]:
    """`--info` may go without its topic, and must not take an override for one."""
    words = []
    for word, following in zip(argv, [*argv[1:], "-"], strict=False):
        words.append(word)
        if word in ("--info", "-i") and ("=" in following or following.startswith("-")):
            words.append("all")
    return words


def _flags_for_hydra(given: argparse.Namespace) -> list[str]:
    flags = []
    for name, *_ in (*_SWITCHES_FOR_HYDRA, *_OPTIONS_FOR_HYDRA):
        value = getattr(given, name.removeprefix("--").replace("-", "_"))
        if value:
            flags.append(name if value is True else f"{name}={value}")
    if given.run and given.multirun:
        raise InputError("--run and --multirun exclude each other; give one")
    if flags and given.multirun:
        flags.append("--multirun")  # for Hydra to refuse, unless it is only asked for help
    return flags


def _source(given: argparse.Namespace) -> Source:
    if given.config_dir and not given.config_dir.is_dir():
        raise InputError(f"--config-dir {given.config_dir}: the folder was not found")
    return Source(given.config_name or "config", given.config_path, given.config_dir)


def _is_yaml_file(word: str) -> bool:
    if not word.lower().endswith((".yaml", ".yml")):
        return False
    return "=" not in word or os.path.isfile(word)  # noqa: PTH113 (Path raises on a long name)


def _check_group_files(folder: Path) -> None:
    """Hydra reads these itself, and would set no limit to what they expand to."""
    for group in (*GROUPS, "method"):
        for path in (folder / group).glob("*.yaml"):
            checked_text(path)


def _with_named_config(command: CommandLine, folder: Path, name: str) -> CommandLine:
    """`--config-name` may name a whole config, or only some settings to lay over ours."""
    path = folder / f"{name.removesuffix('.yaml')}.yaml"
    if not path.is_file():
        return command  # it is one of ours, or Hydra will say that it is missing
    settings = read_settings(path)
    written: Any = OmegaConf.to_container(settings)
    if command.file is None and not _brings_in_the_methods(written.get("defaults")):
        return replace(command, source=Source(extra=folder), file=settings, file_name=path.name)

    # Hydra reads a whole config itself, and would take a name such as 1.10 for a number.
    names = {key: str(written.get(key)) for key in NAME_KEYS}
    numeric = [f"{key}={quote(name)}" for key, name in names.items() if name[0] in "+-.0123456789"]
    return replace(command, words=numeric + command.words, file_name=command.file_name or path.name)


def _brings_in_the_methods(defaults: Any) -> bool:
    """Whether a defaults list names them itself, or names another config that may."""
    if not isinstance(defaults, list):
        return False
    groups = [item for item in defaults if isinstance(item, dict)]
    configs = [item for item in defaults if not isinstance(item, dict)]
    names_them = any("method" in group for group in groups)
    return names_them or any(config not in ("_self_", "config") for config in configs)
