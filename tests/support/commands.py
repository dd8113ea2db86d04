"""Running the real command in a folder of its own."""

import io
import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import psutil

from randcs import load_results
from randcs.cli import main

RANDCS = [sys.executable, "-m", "randcs"]
TINY = ("n=60", "s=3", "trials=3", "report=false", "results=out", "workers=1")
SOLVERS = Path(__file__).with_name("solvers.py")


def randcs(folder, *arguments, status=0, **options):
    shutil.copy(SOLVERS, folder)
    done = subprocess.run(
        [*RANDCS, *arguments], cwd=folder, capture_output=True, text=True, timeout=200, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def here(folder, *arguments, status=0):
    """The command in this process, which spares importing it again. Its workers are real."""
    output = io.StringIO()
    with chdir(folder), redirect_stdout(output), redirect_stderr(output), warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        statuses = status if isinstance(status, tuple) else (status,)
        assert main([*arguments]) in statuses, output.getvalue()
    return output.getvalue()


def run(folder, *overrides, status=0, **options):
    return (randcs if options else here)(folder, "run", *TINY, *overrides, status=status, **options)


@contextmanager
def started(folder, *overrides, command="run", tiny=TINY):
    """A run in the background, in a process group of its own as a shell would start it."""
    if not (folder / SOLVERS.name).exists():
        shutil.copy(SOLVERS, folder)
    words = [*RANDCS, command, *(tiny if command == "run" else ()), *overrides]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        words, cwd=folder, start_new_session=True, preexec_fn=_heed_signals, **pipes
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)


def _heed_signals():
    """Under nohup, or in a script's background, a child would inherit our deafness to these."""
    for number in (signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)


def own(name, solver, **settings):
    """The overrides that add one of solvers.py as a method."""
    entry = {"_target_": f"solvers.{solver}", **settings}
    return [f"+method.{name}.{key}={value}" for key, value in entry.items()]


def stored(folder):
    return load_results(folder / "out").sort_values(
        ["method", "n", "s", "trial"], ignore_index=True
    )


def calls(folder):
    """When each call of a logging solver ended, and in which process."""
    log = folder / "calls.log"
    lines = log.read_text().splitlines() if log.exists() else []
    return [(float(line.split()[0]), int(line.split()[1])) for line in lines]


def wait_until(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def lives(pid):
    with suppress(psutil.NoSuchProcess):
        return not gone(psutil.Process(pid))
    return False
