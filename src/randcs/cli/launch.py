"""Running a multirun's jobs on one of Hydra's launchers, and ending them at Ctrl-C."""

import signal
import subprocess
import sys
from contextlib import chdir, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import psutil

from randcs.cli import warn
from randcs.cli.progress import Progress
from randcs.core.imports import from_the_current_folder
from randcs.inputs.settings.composer import Asked, errors_in_one_line
from randcs.inputs.settings.hydra_jobs import Launcher
from randcs.sweep.execute import Stopped, handling
from randcs.sweep.request import Request
from randcs.sweep.run import run


def launch(launcher: Launcher, asked: list[Asked]) -> bool:
    """Run the jobs, and wait for them. Each works in the current folder.

    Args:
        launcher: where they run.
        asked: the settings of each, as they were resolved here.

    Returns:
        Whether all ended well.

    Raises:
        Stopped: after Ctrl-C or SIGTERM, once the jobs have been cancelled.
    """
    sharing = len(asked) if launcher.is_local else 1
    job = partial(_run_job, asked, str(Path.cwd()), sharing)
    earlier_children = set(psutil.Process().children())
    try:
        with handling((signal.SIGINT, signal.SIGTERM), _stop), errors_in_one_line(RuntimeError):
            launcher.launch(job, len(asked))
    except RuntimeError as error:  # submitit's, for a job that was lost; the others' rows count
        warn(f"a launched job failed: {_cause_of(error)}; see {launcher.folder}")
        return False
    except Stopped:
        if launcher.is_local:
            _interrupt(set(psutil.Process().children()) - earlier_children)
        elif launcher.logs:
            _cancel_on_slurm(launcher.logs)
        else:
            warn("this launcher's jobs may go on; stop them with its own tools")
        raise
    return True


def _run_job(asked: list[Asked], folder: str, sharing: int, number: int) -> None:
    """What runs on the launcher's side, as one of `sharing` jobs on its machine."""
    with chdir(folder), from_the_current_folder():
        request = asked[number].checked()
        resources = replace(request.sweep.resources, sharing=sharing)
        sweep = replace(request.sweep, resources=resources)
        try:
            # SIGTERM is left to submitit, which sits it out until it is told to requeue the job.
            run([Request(sweep, request.record)], Progress, stops=("SIGINT",))
        except Stopped as stop:
            sys.exit(128 + stop.number)


def _cause_of(error: RuntimeError) -> str:
    """submitit's message holds the job's traceback, whose last error is the one to show."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    errors = [line for line in lines if "Error: " in line]
    return errors[-1] if errors else lines[0]


def _interrupt(controllers: set[psutil.Process]) -> None:
    """Each of submitit's local controllers ends when its task does, which first stores its rows."""
    family = list(controllers)
    for controller in controllers:
        with suppress(psutil.Error):
            tasks = controller.children()
            family += tasks
            for process in tasks or [controller]:
                process.send_signal(signal.SIGINT)
    _, still_alive = psutil.wait_procs(family, timeout=5)
    for process in still_alive:
        with suppress(psutil.Error):
            process.kill()


def _cancel_on_slurm(logs: Path) -> None:
    """submitit names a job's folder after its id, as in 4711_0 for a task of the array 4711."""
    jobs = sorted({path.name.partition("_")[0] for path in logs.glob("[0-9]*")})
    if not jobs:
        return
    try:
        subprocess.run(["scancel", *jobs], check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        warn(f"the jobs may go on; stop them with: scancel {' '.join(jobs)}")


def _stop(number: int) -> None:
    raise Stopped(number)
