"""From the words after `randcs run` to checked settings."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from randcs.core.errors import InputError
from randcs.core.privacy import anonymous
from randcs.core.terminal import command_of
from randcs.core.values import Config
from randcs.inputs.settings import hydra_jobs
from randcs.inputs.settings.composer import Composer, composing
from randcs.inputs.settings.layers import Layer, layer_of
from randcs.inputs.settings.multirun import Families
from randcs.inputs.settings.overrides import Argument, Override, parse_argument
from randcs.inputs.settings.settings_checking import Asked
from randcs.inputs.settings.settings_command_line import CommandLine, parse_command_line
from randcs.inputs.settings.settings_hydra_errors import errors_in_one_line
from randcs.inputs.settings.settings_hydra_main import hand_to_hydra
from randcs.inputs.settings.settings_multirun import Multirun

if TYPE_CHECKING:
    from randcs.sweep.sweep_request import Request

_PRIVATE_KEYS = ("cluster.address", "hydra.launcher")  # they name a host, a partition or an account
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
            command = _Reader(line, composer, _as_published(argv)).read()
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

        folder = requests[0].sweep.results.absolute() / "launcher"
        in_results = hydra_jobs.sweep_folder(first_config, folder)
        config = self.composer.compose(next(multirun.jobs()) + in_results)
        return Command(asked, requests, hydra_jobs.Launcher.of(config, context))

    def _asked(self, settings: Config) -> Asked:
        return Asked(settings, self.published, self.line.file_name)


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


def _as_published(argv: list[str]) -> str:
    """The command as the report's page shows it, without any path, host or account."""
    words = []
    for word in argv:
        if word.lstrip("+").startswith(_PRIVATE_KEYS):
            words.append(f"{word.partition('=')[0]}=…")
        else:
            words.append(anonymous(word))
    return command_of(["randcs", "run", *words])
