"""From the words after `randcs run` to checked settings."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from randcs.core.disk import inside
from randcs.core.errors import InputError
from randcs.core.privacy import as_published
from randcs.core.terminal import command_of
from randcs.core.values import Config
from randcs.inputs.settings import hydra_jobs
from randcs.inputs.settings.composer import Asked, Composer, Source, composing, errors_in_one_line
from randcs.inputs.settings.hydra_jobs import hand_to_hydra
from randcs.inputs.settings.layers import GROUPS, Layer, layer_of
from randcs.inputs.settings.multirun import Families, Multirun
from randcs.inputs.settings.overrides import NAME_KEYS, Argument, Override, parse_argument, quote
from randcs.inputs.settings.yaml_file import checked_text, read_settings, read_study

if TYPE_CHECKING:
    from randcs.sweep.request import Request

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
        # Under --config-dir, Hydra finds what a defaults list names.
        file = read_settings(path) if given.config_dir or given.config_path else read_study(path)
        command = replace(command, words=command.words[1:], file=file, file_name=path.name)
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


# --- Composing and checking its jobs.

_MANY_JOBS = 20  # checking so many may take long enough for the user to wonder


@dataclass(frozen=True)
class Command:
    """What a command asks for.

    Attributes:
        asked: the settings of each job. There are none after a flag such as `--help`.
        requests: the same, once they have been checked.
        launcher: where the jobs are to run, or None for our own pool.
    """

    asked: list[Asked]
    requests: list["Request"]
    launcher: hydra_jobs.Launcher | None = None


@contextmanager
def reading_command(argv: list[str]) -> Iterator[Command]:
    """Compose and check every job of a command.

    Args:
        argv: the words after `randcs run`.

    Yields:
        What it asks for. Its launcher works only inside the block.

    Raises:
        InputError: for the first setting that cannot be used.
    """
    with ExitStack() as hydras_state:
        line = parse_command_line(argv)
        with errors_in_one_line():
            file = Layer() if line.file is None else layer_of(line.file)
            composer = hydras_state.enter_context(composing(line.source, file, Layer()))
            hydras_state.enter_context(hydra_jobs.clock_stopped())
            hydra_jobs.offer_the_joblib_launcher()
            published = command_of(["randcs", "run", *map(as_published, argv)])
            command = _Reader(line, composer, published).read()
        yield command


@dataclass(frozen=True)
class _Reader:
    line: CommandLine
    composer: Composer
    published: str

    def read(self) -> Command:
        arguments = self._parsed(self.line.words)
        first_job = [argument.alternatives[0] for argument in arguments]
        if self.line.hydra_flags:
            return self._answered_by_hydra(arguments, first_job)

        # A file can ask for a multirun too, so only a composed config tells whether this is one.
        config = self.composer.compose(first_job)
        if self.line.multirun or config.hydra.mode == RunMode.MULTIRUN:
            swept_in_config = self._parsed(_sweeper_params(config))
            return self._multirun(Multirun(swept_in_config + arguments), config)
        _refuse_sweeps(arguments)
        return self._single_run(config)

    def _parsed(self, words: list[str]) -> list[Argument]:
        options_of = self.composer.options_of
        return [parse_argument(word, options_of, multirun=self.line.multirun) for word in words]

    def _answered_by_hydra(self, arguments: list[Argument], overrides: list[Override]) -> Command:
        if not self.line.multirun:
            _refuse_sweeps(arguments)
        words = self.composer.words(overrides)
        to_run = hand_to_hydra(self.line.hydra_flags, words, self.line.source)
        asked = [self._asked(settings) for settings in to_run]
        return Command(asked, [job.checked() for job in asked])

    def _single_run(self, config: DictConfig) -> Command:
        if hydra_jobs.needs_a_launcher(config):
            raise InputError(
                "Hydra uses a launcher only in a multirun, so this would run right here; "
                "add -m, or hydra/launcher=basic if that is what you want"
            )
        context = hydra_jobs.context_of(self.composer, config)
        asked = self._asked(hydra_jobs.settings_of_a_run(config, context))
        return Command([asked], [asked.checked()])

    def _multirun(self, multirun: Multirun, first_config: DictConfig) -> Command:
        context = hydra_jobs.context_of(self.composer, first_config)
        event = {"config": first_config, "config_name": self.line.source.name}
        context.callbacks.on_multirun_start(**event)
        families = Families(self.composer, multirun.arguments)
        asked, requests = [], []
        # Hydra makes a folder for each job. Ours write nothing there, so those are thrown away.
        with tempfile.TemporaryDirectory() as scratch:
            in_scratch = hydra_jobs.sweep_folder(first_config, Path(scratch))
            for number, overrides in enumerate(multirun.jobs()):
                if number == 1 and multirun.job_count >= _MANY_JOBS:  # the first has passed
                    print(f"Checking the settings of {multirun.job_count:,} jobs.", flush=True)
                config = families.compose(overrides + in_scratch)
                settings = hydra_jobs.settings_of_a_job(config, number, context, bool(in_scratch))
                asked.append(self._asked(settings))
                requests.append(asked[-1].checked(multirun.count_rows))
                if requests[-1].sweep.results.is_relative_to(scratch):
                    raise InputError(
                        "results lies in Hydra's own folder; name that with hydra.sweep.dir"
                    )
        context.callbacks.on_multirun_end(**event)
        _refuse_swept_measures(requests)
        if not hydra_jobs.needs_a_launcher(first_config):
            return Command(asked, requests)

        results = requests[0].sweep.results.absolute()
        in_results = hydra_jobs.sweep_folder(first_config, results / "launcher")
        if in_results:
            _check_links(results, results / "launcher", seen=set())
        config = self.composer.compose(next(multirun.jobs()) + in_results)
        return Command(asked, requests, hydra_jobs.Launcher.of(config, context))

    def _asked(self, settings: Config) -> Asked:
        return Asked(settings, self.published, self.line.file_name)


def _check_links(results: Path, path: Path, seen: set[str]) -> None:
    """Hydra and its launchers write through links, so none under `path` may leave `results`."""
    inside(results, path)
    real = os.path.realpath(path)
    if path.is_dir() and real not in seen:  # links inside the folder may form a loop
        seen.add(real)
        for child in path.iterdir():
            _check_links(results, child, seen)


def _sweeper_params(config: DictConfig) -> list[str]:
    """The words that the config's `hydra.sweeper.params` stands for."""
    sweeper: Any = OmegaConf.to_container(config.hydra.sweeper)
    if not sweeper["_target_"].endswith(".BasicSweeper"):
        raise InputError("only Hydra's basic sweeper is supported: a sweep here optimises nothing")
    return [f"{key}={values}" for key, values in (sweeper["params"] or {}).items()]


def _refuse_sweeps(arguments: list[Argument]) -> None:
    for argument in arguments:
        if argument.is_sweep:
            values = argument.typed.partition("=")[2]
            as_a_list = "" if "(" in values else f'write "{argument.key}=[{values}]", or '
            raise InputError(f"{argument.typed} has several values; {as_a_list}add -m")


def _refuse_swept_measures(requests: list["Request"]) -> None:
    """A measure is no part of a row's key, so two forms of one would each replace the other."""
    measures_by_study: dict[tuple[Path, str | None], object] = {}
    for sweep, record in requests:
        first = measures_by_study.setdefault((sweep.results, record.study), sweep.measures)
        if sweep.measures != first:
            raise InputError(
                "a multirun cannot sweep a measure's entry; make the setting a parameter, "
                "as in +parameters.NAME=1,2"
            )
