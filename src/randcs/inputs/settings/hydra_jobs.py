"""Taking a config through one of Hydra's jobs, or handing it a flag such as `--help` to answer.

A job gives `${hydra:...}` its values, makes the folders that the user asked Hydra for, and calls
their callbacks. Here the job only resolves the settings. The trials are run once all are known.
A config that asks for none of this is resolved without a job, which would copy it five times.
"""

import argparse
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, run_job, setup_globals
from hydra.experimental.callback import Callback
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.core.values import Config
from randcs.inputs.settings.composer import PACKAGE, VERSION_BASE, Composer, Source, resolved
from randcs.inputs.settings.overrides import Override
from randcs.inputs.settings.yaml_file import references_limited

_OUR_SWEEP_FOLDER = "${results}/launcher"  # config.yaml's default for `hydra.sweep.dir`
_OUR_OWN_POOL = ("BasicLauncher", "JoblibLauncher")  # joblib's would start a pool inside each job
_JOBLIB_SETTINGS_WITHOUT_EFFECT = (
    *("backend", "prefer", "require", "verbose", "timeout", "pre_dispatch", "batch_size"),
    *("temp_folder", "max_nbytes", "mmap_mode", "inner_max_num_threads"),
)


def offer_the_joblib_launcher() -> None:
    """Make `hydra/launcher=joblib` a choice. It means our own pool, so it needs no plugin."""
    node = {"_target_": "JoblibLauncher", "n_jobs": -1}
    node |= dict.fromkeys(_JOBLIB_SETTINGS_WITHOUT_EFFECT)
    ConfigStore.instance().store("joblib", node, group="hydra/launcher")


def needs_a_launcher(config: DictConfig) -> bool:
    """Whether the `config` sends its jobs elsewhere than to our own pool."""
    return not str(config.hydra.launcher._target_).endswith(_OUR_OWN_POOL)


def context_of(composer: Composer, config: DictConfig) -> Any:
    """Hydra's context for the jobs of a command: the `composer`'s loader, and the callbacks."""
    try:  # Hydra has no public way to make the callbacks of a config
        from hydra._internal.callbacks import Callbacks
    except ImportError:
        return HydraContext(composer.loader, Callback())  # type: ignore[arg-type]
    return HydraContext(composer.loader, Callbacks(config))


@contextmanager
def clock_stopped() -> Iterator[None]:
    """Give `${now:...}` one time in the whole block, so that all jobs agree on a folder's name."""
    start = datetime.now()

    def now(pattern: str) -> str:
        return start.strftime(pattern)

    OmegaConf.register_new_resolver("now", now, use_cache=True, replace=True)
    try:
        yield
    finally:
        setup_globals()


@references_limited()
def settings_of_a_run(config: DictConfig, context: HydraContext) -> Config:
    """Resolve the `config` of a command that is no multirun, and return its settings."""
    config.hydra.mode = RunMode.RUN
    folder: Any = OmegaConf.to_container(config.hydra.run)  # unresolved: it may need the job
    writes_nothing = folder["dir"] == "." and config.hydra.output_subdir is None
    settings = _settings_without_a_job(config) if writes_nothing else None
    if settings is not None:
        return settings
    name = config.hydra.job.config_name
    context.callbacks.on_run_start(config=config, config_name=name)
    job = run_job(_resolve, config, "hydra.run.dir", None, context)
    context.callbacks.on_run_end(config=config, config_name=name, job_return=job)
    return _settings_from(job)


@references_limited()
def settings_of_a_job(
    config: DictConfig, number: int, context: HydraContext, is_in_scratch: bool
) -> Config:
    """Resolve the config of one of a multirun's jobs.

    Args:
        config: the job's config.
        number: its number, from 0.
        context: Hydra's context for the jobs.
        is_in_scratch: whether the folders that Hydra would make are thrown away.

    Returns:
        Its settings.
    """
    config.hydra.mode = RunMode.MULTIRUN
    settings = _settings_without_a_job(config) if is_in_scratch else None
    if settings is not None:
        return settings
    if number == 0:
        _save_in_the_sweep_folder(config)
    config.hydra.job.id = config.hydra.job.num = number
    return _settings_from(
        run_job(_resolve, config, "hydra.sweep.dir", "hydra.sweep.subdir", context)
    )


def _settings_without_a_job(config: DictConfig) -> Config | None:
    """None if the config has callbacks or a log, or values that only a running job can give."""
    if config.hydra.callbacks or config.hydra.job.env_set:
        return None
    if config.hydra.job_logging and config.hydra.job_logging.get("root"):
        return None
    if HydraConfig.initialized():  # `${hydra:...}` would take the values of our caller's job
        return None
    try:
        return _settings_of(config, config.hydra.launcher)
    except OmegaConfBaseException:  # as `${hydra:...}` raises. Any real fault shows again in a job
        return None


def _resolve(config: DictConfig) -> Config | Exception:
    """A job's task. It returns its error, since Hydra prints lines about one that is raised."""
    try:
        return _settings_of(config, HydraConfig.get().launcher)
    except Exception as error:
        return error


def _settings_of(config: DictConfig, launcher: DictConfig) -> Config:
    settings = resolved(config)
    if str(launcher._target_).endswith("JoblibLauncher") and launcher.n_jobs > 0:
        settings["workers"] = settings.get("workers") or launcher.n_jobs
    return settings


def _settings_from(job: JobReturn) -> Config:
    if isinstance(job.return_value, Exception):
        raise job.return_value
    return dict(job.return_value)


def sweep_folder(config: DictConfig, folder: Path) -> list[Override]:
    """The override that makes `folder` Hydra's own, or none if the `config` has the user's."""
    sweep: Any = OmegaConf.to_container(config.hydra.sweep)
    if sweep["dir"] != _OUR_SWEEP_FOLDER:
        return []
    return [Override.of_text("hydra.sweep.dir", _not_interpolated(folder))]


@dataclass(frozen=True)
class Launcher:
    """One of Hydra's launchers, for the jobs of one command.

    Every job is given the same config, and goes by its number alone.

    Attributes:
        config: that config.
        context: Hydra's context for the jobs.
        logs: holds a folder for each of submitit's jobs, and for no other command's. It is None
            under another launcher.
    """

    config: DictConfig
    context: HydraContext
    logs: Path | None

    @classmethod
    def of(cls, config: DictConfig, context: HydraContext) -> "Launcher":
        """The launcher that the `config` names."""
        if "submitit_folder" not in config.hydra.launcher:
            return cls(config, context, None)
        shared_folder = config.hydra.launcher.submitit_folder.partition("%j")[0]
        logs = Path(shared_folder, uuid.uuid4().hex[:8]).absolute()
        config.hydra.launcher.submitit_folder = _not_interpolated(logs / "%j")
        return cls(config, context, logs)

    @property
    def is_local(self) -> bool:
        """Whether it is submitit's local one, which starts all its jobs here at once."""
        return str(self.config.hydra.launcher._target_).endswith(".LocalLauncher")

    @property
    def folder(self) -> Path:
        """Where to look for what a job printed."""
        return self.logs or Path(self.config.hydra.sweep.dir)

    def launch(self, job: Callable[[int], None], count: int) -> None:
        """Call `job(number)` for each of `count` jobs, wherever they run, and wait for them all."""

        def task(config: DictConfig) -> None:
            job(HydraConfig.get().job.num)

        launcher = Plugins.instance().instantiate_launcher(
            hydra_context=self.context, task_function=task, config=self.config
        )
        _save_in_the_sweep_folder(self.config)
        words: Any = OmegaConf.to_container(self.config.hydra.overrides.task)
        at_once = self.config.hydra.sweeper.max_batch_size or count
        for first in range(0, count, at_once):
            batch = [words] * min(at_once, count - first)
            for ended in launcher.launch(batch, initial_job_idx=first):
                _ = ended.return_value  # raises what the job raised


def _save_in_the_sweep_folder(config: DictConfig) -> None:
    """As Hydra's sweeper does."""
    folder = Path(config.hydra.sweep.dir)
    folder.mkdir(parents=True, exist_ok=True)
    OmegaConf.save(config, folder / "multirun.yaml")


def _not_interpolated(path: Path) -> str:
    return str(path).replace("${", r"\${")


# --- Handing a command to `hydra.main`, for the flags that it answers itself, such as `--help`.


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
