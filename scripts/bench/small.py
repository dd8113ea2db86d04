"""Many small trials: the whole command with its start-up, beside the loop a user would write."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from bench.harness import command
from bench.timing import show, timed
from randcs import load_results
from randcs.baselines import htp
from randcs.core.problem import Problem
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.workspace import Workspace

TRIALS = 20_000
_SWEEP = ("randcs", "run", "n=300", "k=90", "s=8", "methods=htp", "report=false")
_LOOP = f"""
import numpy as np, threadpoolctl
from randcs.baselines import htp
htp(np.eye(2), np.ones(2), 1)
threadpoolctl.threadpool_limits(1)
rng, n, k, s, R = np.random.default_rng(0), 300, 90, 8, []
for trial in range({TRIALS}):
    A, z = rng.standard_normal((k, n)) / np.sqrt(k), np.zeros(n)
    z[rng.choice(n, s, replace=False)] = 1
    x = htp(A, A @ z + 0.1 * rng.standard_normal(k) / np.sqrt(k), s).x
    R.append(np.sum((x != 0) & (z != 0)) / np.sum((x != 0) | (z != 0)))
np.save("R.npy", R)
"""


def against_a_loop() -> None:
    """20,000 HTP trials at n = 300, k = 90, s = 8, against a NumPy loop over the same solver."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)

        def sweep(name: str, *more: str) -> float:
            return command(folder, *_SWEEP, f"trials={TRIALS}", f"results={name}", *more)

        command(folder, *_SWEEP, "trials=2", "results=warm")  # compiles, once for good
        loop = command(folder, "python", "-c", _LOOP)
        one, two = sweep("one", "workers=1"), sweep("two", "workers=2")
        with _dask_cluster(folder) as address:
            dask = sweep("dask", "cluster=dask", f"cluster.address={address}")
        R = [
            load_results(folder / name).sort_values("trial")["jaccard"]
            for name in ("one", "two", "dask")
        ]
        assert all(np.array_equal(R[0], other) for other in R)
        assert abs(R[0].mean() - np.load(folder / "R.npy").mean()) < 0.005
        bare, _ = timed(_draw_and_solve)
        start = command(folder, *_SWEEP, "trials=1", "results=start")
    show("one worker", np.array(one), np.array(loop))
    show("two workers", np.array(two), np.array(loop))
    show("dask against local", np.array(dask), np.array(two))
    print(
        f"  start-up {start:.1f} s; harness {(one - start - bare) / TRIALS * 1e3:.3f} ms a row, "
        f"beside {bare / TRIALS * 1e3:.3f} ms of drawing and solving"
    )


def _draw_and_solve() -> None:
    workspace = Workspace()
    for trial in range(TRIALS):
        htp(*Instance(Problem(300, 8, 90), trial, workspace=workspace).pair(), 8)


@contextmanager
def _dask_cluster(folder: Path) -> Iterator[str]:
    """A scheduler and two workers on loopback."""
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(module: str, *arguments: str) -> None:
            words = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
            process = stack.enter_context(
                subprocess.Popen(words, cwd=folder, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)

        file = folder / "scheduler.json"
        start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        while not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("dask_worker", address, "--nthreads", "1", "--no-nanny")
        time.sleep(3)  # for them to join
        yield address


def a_million_rows() -> None:
    """The parent's peak memory and the time, at a million rows of the oracle against 100,000."""
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        for trials in (10_000, 100_000):
            grid = ("n=20", "k=12", f"s={[*range(1, 11)]}", "methods=oracle", f"trials={trials}")
            words = [sys.executable, "-m", "randcs", "run", *grid, f"results=r{trials}"]
            found.append(timed(partial(peaks_of, words, scratch)))
    (short, (small, _)), (long, (large, _)) = found
    show("time; 10 is linear", np.array(short), np.array(long))
    print(f"  the parent's peak: {small / 1e9:.2f} GB and {large / 1e9:.2f} GB")


def peaks_of(words: list[str], folder: str | Path) -> tuple[int, int]:
    """The most memory that a command holds, and the most that any of its workers does."""
    process = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    own = workers = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            own = max(own, process.memory_info().rss)
            workers = max([workers, *(one.memory_info().rss for one in process.children())])
        time.sleep(0.02)
    assert process.returncode == 0
    return own, workers
