"""Having Hydra compose a config from ours, the user's layers and the overrides, or say why not.

Hydra keeps its state in singletons, and the calling process may be a Hydra program itself. So all
composing happens inside `composing`, which leaves that state as it found it.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hydra
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import MissingConfigException
from hydra.types import RunMode
from hydra.version import VersionBase
from omegaconf import DictConfig, OmegaConf

from randcs.core.errors import InputError
from randcs.core.imports import how_to_install
from randcs.core.values import Config
from randcs.inputs.settings.layers import Layer, Node, stack_up
from randcs.inputs.settings.overrides import Override
from randcs.inputs.settings.size import check_rows
from randcs.inputs.settings.yaml_file import references_limited

if TYPE_CHECKING:
    from randcs.sweep.request import Request

PACKAGE = "randcs.conf"
VERSION_BASE = "1.3"

# The groups that hold the layers. config.yaml has a place for the first, just before the preset.
# The second is added with +, which puts it after all else.
_BEFORE_PRESET, _AFTER_PRESET = "first", "last"


@dataclass(frozen=True)
class Source:
    """Where the configs come from.

    Attributes:
        name: the config to start from, as `--config-name` gives it.
        main: a folder in place of ours, as `--config-path` gives it.
        extra: a folder beside it, as `--config-dir` gives it.
    """

    name: str = "config"
    main: Path | None = None
    extra: Path | None = None


@dataclass(frozen=True)
class Composer:
    """Composes configs that differ only in their overrides."""

    source: Source
    loader: ConfigLoader
    file: Layer
    keywords: Layer

    @references_limited()
    def compose(self, overrides: list[Override]) -> DictConfig:
        """The whole config under these `overrides`, with Hydra's own part and nothing resolved."""
        return self.loader.load_configuration(self.source.name, self.words(overrides), RunMode.RUN)

    def words(self, overrides: list[Override]) -> list[str]:
        """Put the layers where Hydra finds them, and return the words that compose the config."""
        stack = stack_up(self.file, self.keywords, overrides, self.options_of)
        words = []
        if stack.before_preset:
            words.append(_offer(_BEFORE_PRESET, stack.before_preset))
        if stack.after_preset:
            words.append("+" + _offer(_AFTER_PRESET, stack.after_preset))
        return words + stack.words

    def options_of(self, group: str) -> list[str]:
        """The names of the configs in a `group`, the user's too."""
        return self.loader.get_group_options(group)


@dataclass(frozen=True)
class Asked:
    """Settings that have not been checked yet.

    Attributes:
        settings: plain dicts and lists, with every `${...}` resolved.
        command: the command or the call that gave them, as the report is to show it.
        file_name: the name of the YAML file that they came from, if there was one.
    """

    settings: Config
    command: str
    file_name: str = ""

    def checked(self, count_rows: Callable[[int], None] = check_rows) -> "Request":
        """Check every setting.

        Args:
            count_rows: is told the number of rows before any is planned, and may refuse it.

        Returns:
            The sweep, and what its folder is to remember of it.

        Raises:
            InputError: for the first setting that cannot be used.
        """
        from randcs.inputs.settings.grid import parse_sweep

        sweep = parse_sweep(self.settings, count_rows)

        # These take a second to import, which a refusal should not wait for.
        from randcs.report.study import record_of
        from randcs.sweep.request import Request

        measures = {measure.name: measure.best for measure in sweep.measures}
        return Request(sweep, record_of(self.settings, measures, self.command, self.file_name))


@contextmanager
def composing(source: Source, file: Layer, keywords: Layer) -> Iterator[Composer]:
    """Set Hydra up.

    Args:
        source: where the configs come from.
        file: the layer of the user's YAML file, which may be empty.
        keywords: the layer of `randcs.run`'s keywords, which may be empty.

    Yields:
        The composer, which works only inside the block.
    """
    with _hydras_state_kept():
        yield Composer(source, _loader_of(source), file, keywords)


def resolved(config: DictConfig) -> Config:
    """The settings of a `config` as plain dicts and lists, without Hydra's own part."""
    settings = {}
    for key in config:  # one at a time, since a copy without Hydra's part would take longer
        if key == "hydra":
            continue
        value = config[key]
        if OmegaConf.is_config(value):
            value = OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
        settings[str(key)] = value
    return settings


def _offer(group: str, nodes: list[Node]) -> str:
    """Store the nodes as options of the group, and return the override that chooses them all."""
    names = [f"layer{number}" for number in range(len(nodes))]
    for name, node in zip(names, nodes, strict=True):
        ConfigStore.instance().store(name, node, group=group, package="_global_")
    return f"{group}=[{','.join(names)}]"


def _loader_of(source: Source) -> ConfigLoader:
    initialized: Any
    if source.main:
        folder = str(source.main.absolute())
        initialized = hydra.initialize_config_dir(folder, "randcs", VERSION_BASE)
    else:
        initialized = hydra.initialize_config_module(PACKAGE, "randcs", VERSION_BASE)
    with initialized:
        loader = GlobalHydra.instance().config_loader()
    if not source.extra:
        return loader
    # `hydra.searchpath` would not do: the config to start from is never looked for there.
    search_path = loader.get_search_path()
    address = f"file://{source.extra.absolute()}"
    search_path.prepend("command-line", address, SearchPathQuery(provider="schema"))
    return type(loader)(search_path)  # type: ignore[call-arg]


@contextmanager
def _hydras_state_kept() -> Iterator[None]:
    application = GlobalHydra.instance().hydra
    running_job = HydraConfig.instance().cfg
    version_base = VersionBase.instance().version_base
    stored = ConfigStore.instance().repo
    their_groups = {g: stored.pop(g) for g in (_BEFORE_PRESET, _AFTER_PRESET) if g in stored}
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = application
        HydraConfig.instance().cfg = running_job
        VersionBase.instance().version_base = version_base
        stored.pop(_BEFORE_PRESET, None)
        stored.pop(_AFTER_PRESET, None)
        stored.update(their_groups)


# --- Hydra's and OmegaConf's errors, each said again in one line.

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
                "put that YAML file beside the study's, or give its folder with --config-dir"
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
