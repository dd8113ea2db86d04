"""Our say in a Hydra multirun, before its sweeper and its launcher start."""

import re
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from hydra.experimental.callback import Callback
from omegaconf import DictConfig, OmegaConf, flag_override

from randcs.cli.arguments import quote
from randcs.cli.sweeps import count_jobs, with_exact_ranges
from randcs.core.errors import InputError

_BASIC = {"_target_": "hydra._internal.core_plugins.basic_launcher.BasicLauncher"}
_OUR_FOLDER = "${results}/launcher"


class Refused(BaseException):
    """Carries an error out of a callback, where Hydra would turn an `Exception` into a warning."""


@dataclass
class Multirun:
    """What is asked of the next multirun, and what it turned out to be.

    Attributes:
        folder: takes the place of our default for Hydra's own files.
        launch: False keeps every job in this process, whichever launcher the config names.
        began: whether there was one, and not a single run.
        jobs: how many there are. If `even`, each asks for as many rows as the first.
        logs: a folder with one for each of submitit's jobs, and for no other command's.
    """

    folder: Path
    launch: bool = False
    began: bool = False
    jobs: int = 1
    even: bool = True
    logs: Path | None = None

    current: ClassVar["Multirun"]
    OVERRIDE: ClassVar[str] = f"++hydra.callbacks.randcs._target_={__name__}.Steering"


class Steering(Callback):
    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        try:
            with flag_override(config, ["struct", "readonly"], False):
                _read_the_clock_once(config)
                _steer(config.hydra, Multirun.current)
        except Exception as error:
            raise Refused(error) from None


def _read_the_clock_once(config: DictConfig) -> None:
    """Each job inherits the times that have been resolved here, and would read any other anew."""
    for reading in set(re.findall(r"\$\{now:[^${}]*\}", str(OmegaConf.to_container(config)))):
        config["_now"] = reading
        config.pop("_now")


def _steer(hydra: DictConfig, multirun: Multirun) -> None:
    raw: Any = OmegaConf.to_container(hydra)
    if not raw["sweeper"]["_target_"].endswith(".BasicSweeper"):
        raise InputError("only Hydra's basic sweeper is supported: a sweep here optimises nothing")
    params = [f"{key}={value}" for key, value in (raw["sweeper"]["params"] or {}).items()]
    words = [*map(with_exact_ranges, params + raw["overrides"]["task"])]
    hydra.sweeper.params, hydra.overrides.task = None, words
    multirun.jobs, multirun.even = count_jobs(words)
    if raw["sweep"]["dir"] == _OUR_FOLDER:
        hydra.sweep.dir = _literal(multirun.folder)
        hydra.overrides.hydra.append(f"hydra.sweep.dir={quote(_literal(multirun.folder))}")
    if not multirun.launch:
        multirun.began = True
        hydra.launcher = None  # or the next value would be checked against this launcher's schema
        hydra.launcher = _BASIC
        hydra.sweeper.max_batch_size = 1  # or all are composed before the first can be refused
    elif "submitit_folder" in raw["launcher"]:
        shared = hydra.launcher.submitit_folder.partition("%j")[0]
        multirun.logs = Path(shared, uuid.uuid4().hex[:8]).absolute()
        hydra.launcher.submitit_folder = _literal(multirun.logs / "%j")


def _literal(path: Path) -> str:
    return str(path).replace("${", r"\${")
