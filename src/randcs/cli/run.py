"""`randcs run`: run the trials that are missing, then write the report."""

import shlex
import sys
import tempfile
from typing import TYPE_CHECKING

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from randcs.cli import warn
from randcs.cli.compose import plain, prepare, run_hydra, settings_file
from randcs.core.errors import InputError
from randcs.core.settings import Config
from randcs.system.imports import from_the_current_folder
from randcs.system.privacy import anonymous
from randcs.system.streams import outliving_the_terminal

if TYPE_CHECKING:
    from randcs.sweep.run import Request

_PRIVATE = ("cluster.address", "hydra.launcher")


def main(argv: list[str]) -> int:
    with from_the_current_folder(), outliving_the_terminal():
        return _run(argv)


def request_of(settings: Config, command: str, source: str = "") -> "Request":
    """Raises `InputError` on the first setting that cannot be used."""
    from randcs.report.study import record_of
    from randcs.sweep.config import parse_sweep
    from randcs.sweep.run import Request

    return Request(parse_sweep(settings), record_of(settings, command, source))


def _run(argv: list[str]) -> int:
    """Compose and check every config first, so that a multirun is one sweep with one report."""
    arguments = prepare(argv)
    here = [word for word in arguments if not _is_launcher_setting(word)]
    requests: list[Request] = []
    refusals: list[InputError] = []
    multirun = False

    def collect(config: DictConfig) -> None:
        nonlocal multirun
        hydra = HydraConfig.get()
        multirun = hydra.mode == RunMode.MULTIRUN
        if multirun and not hydra.launcher._target_.endswith("BasicLauncher"):
            _launched(config, argv)  # a config file chose the launcher, so this is one of its jobs
            return
        try:
            requests.append(_request(config, argv))
        except InputError as error:  # raised through Hydra, it would come with Hydra's own lines
            refusals.append(error)

    with tempfile.TemporaryDirectory() as scratch:  # Hydra insists on a folder for a multirun
        after = max((i + 1 for i, word in enumerate(here) if _is_override(word)), default=0)
        run_hydra(collect, [*here[:after], f"hydra.sweep.dir='{scratch}'", *here[after:]])
    if refusals:
        raise refusals[0]
    if not requests:  # --help, --cfg and the like
        return 0

    from randcs.cli.closing import close_run
    from randcs.cli.progress import Progress
    from randcs.sweep.execute import Stopped
    from randcs.sweep.run import run

    try:
        if multirun and here != arguments:
            print(f"Handing {len(requests)} jobs to the launcher.", flush=True)
            _launch(arguments, argv)
        else:
            run(requests, Progress)
    except Stopped as stop:
        print("Stopped. Every finished row is stored. To go on, run:", file=sys.stderr)
        print(f"  {shlex.join(['randcs', 'run', *argv])}", file=sys.stderr)
        return 128 + stop.number
    return close_run([request.sweep for request in requests])


def _request(config: DictConfig, argv: list[str]) -> "Request":
    """A record gets published with the page, so its command names no path, host or account."""
    words = [
        f"{word.partition('=')[0]}=…" if word.lstrip("+").startswith(_PRIVATE) else anonymous(word)
        for word in argv
    ]
    file = settings_file(argv)
    return request_of(
        plain(config), shlex.join(["randcs", "run", *words]), file.name if file else ""
    )


def _launch(arguments: list[str], argv: list[str]) -> None:
    def job(config: DictConfig) -> None:
        _launched(config, argv)

    try:
        run_hydra(job, arguments)
    except RuntimeError as error:  # submitit's, for a job that was lost; the others' rows count
        warn("a launched job failed: " + str(error).strip().partition("\n")[0])


def _launched(config: DictConfig, argv: list[str]) -> None:
    from randcs.cli.progress import Progress
    from randcs.sweep.run import run

    with from_the_current_folder():
        run([_request(config, argv)], Progress)


def _is_override(word: str) -> bool:
    return "=" in word and not word.startswith("-")


def _is_launcher_setting(word: str) -> bool:
    return word.lstrip("+~").startswith(("hydra/launcher", "hydra.launcher"))
