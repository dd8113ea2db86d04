"""Handing a multirun's jobs to one of Hydra's launchers."""

import signal
import subprocess
import sys
from contextlib import chdir, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import psutil
from hydra.core.hydra_config import HydraConfig

from randcs.cli import warn
from randcs.cli.arguments import Arguments
from randcs.cli.compose import run_hydra
from randcs.cli.multirun import Multirun
from randcs.cli.request import Asked
from randcs.console.progress import Progress
from randcs.sweep.run import run
from randcs.sweep.signals import Stopped, handling
from randcs.system.imports import from_the_current_folder


def launch(arguments: Arguments, asked: list[Asked], launcher: str, results: Path) -> bool:
    """Wait for the jobs, and return whether all ended well. Ctrl-C cancels them.

    Each job gets its settings as they were resolved here, and works in this folder.
    """
    local = launcher.endswith(".LocalLauncher")
    job = partial(_job, asked, str(Path.cwd()), len(asked) if local else 1)
    multirun = Multirun(results.absolute() / "launcher", launch=True)
    others = set(psutil.Process().children())
    try:
        with handling((signal.SIGINT, signal.SIGTERM), _stop):
            run_hydra(job, arguments, multirun, expected=(RuntimeError,))
    except RuntimeError as error:  # submitit's, for a job that was lost; the others' rows count
        lines = [line for line in str(error).splitlines() if line.strip()]
        cause = next((line for line in reversed(lines) if "Error: " in line), lines[0])
        warn(f"a launched job failed: {cause.strip()}; see {multirun.logs or multirun.folder}")
        return False
    except Stopped:
        if local:
            _interrupt(set(psutil.Process().children()) - others)
        elif multirun.logs:
            _cancel(multirun.logs)
        else:
            warn("this launcher's jobs may go on; stop them with its own tools")
        raise
    return True


def _job(asked: list[Asked], folder: str, sharing: int, config: Any) -> None:
    """SIGTERM is left to submitit, which sits it out until it is told to requeue the job."""
    with chdir(folder), from_the_current_folder():
        request = asked[HydraConfig.get().job.num].request()
        resources = replace(request.sweep.resources, sharing=sharing)
        request = request._replace(sweep=replace(request.sweep, resources=resources))
        try:
            run([request], Progress, stops=("SIGINT",))
        except Stopped as stop:
            sys.exit(128 + stop.number)


def _interrupt(controllers: set[psutil.Process]) -> None:
    """Each of submitit's local controllers ends when its task does, which first stores its rows."""
    family = [*controllers]
    for controller in controllers:
        with suppress(psutil.Error):
            tasks = controller.children()
            family += tasks
            for process in tasks or [controller]:
                process.send_signal(signal.SIGINT)
    for process in psutil.wait_procs(family, timeout=5)[1]:
        with suppress(psutil.Error):
            process.kill()


def _cancel(logs: Path) -> None:
    jobs = sorted({path.name.partition("_")[0] for path in logs.glob("[0-9]*")})
    try:
        if jobs:
            subprocess.run(["scancel", *jobs], check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        warn(f"the jobs may go on; stop them with: scancel {' '.join(jobs)}")


def _stop(number: int) -> None:
    raise Stopped(number)
