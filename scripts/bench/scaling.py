"""How time and memory change with workers, threads, precision and size."""

import gc
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from subprocess import DEVNULL

import numpy as np
import pandas as pd
import psutil

from bench.harness import command
from bench.timing import Call, cell, in_turns, same_support, show
from randcs import load_results, rand_support
from randcs.baselines import biht, dws, gpsr, omp_batched
from randcs.core.problem import Problem, paper_r0
from randcs.linalg.threads import kernel_threads
from randcs.report.contents import cell_chart
from randcs.store.read import scan
from randcs.store.write import Writer
from randcs.sweep.plan import missing_jobs
from randcs.sweep.request import Sweep
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method
from randcs.trial.methods.solving import call

_RAND = Method("rand", "randcs.rand_support", needs=frozenset({"stream"}))


def workers() -> None:
    """Two workers against one, and what that does to the speed-ups."""
    run = ("randcs", "run", "report=false", "methods=[rand,gpsr,dws,omp_batched,biht,nbiht]")
    grid = ("n=[2000,4000]", "s=[0.01,0.04,0.08]", "trials=8")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        two, one = (command(folder, *run, *grid, f"workers={w}", f"results=w{w}") for w in (2, 1))
        show("the whole command", np.array(two), np.array(one))
        rows = [load_results(folder / f"w{w}").sort_values(["case", "trial"]) for w in (2, 1)]
        assert np.array_equal(rows[0]["jaccard"], rows[1]["jaccard"])
        busy, alone = (cell_chart(part, "speedup", []).summaries[0].points for part in rows)
        shares = pd.Series([a.value / b.value for a, b in zip(busy, alone, strict=True)])
        for method, ratios in shares.groupby([point.place.method for point in busy]):
            spread = f"({ratios.min():.2f} to {ratios.max():.2f})"
            print(f"  speed-up over {method}, 2 workers / 1: {ratios.median():.2f} {spread}")


def memory() -> None:
    """The most that any one process holds while the six methods run at (8000, 640)."""
    run = ("run", "report=false", "n=8000", "s=640", "trials=1", "workers=1")
    peak, words = 0, [sys.executable, "-m", "randcs", *run]
    with tempfile.TemporaryDirectory() as scratch:
        process = psutil.Popen(words, cwd=scratch, stdout=DEVNULL, stderr=DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max([peak, *(worker.memory_info().rss for worker in process.children())])
            time.sleep(0.02)
    assert process.returncode == 0
    print(f"  {peak / 1e9:.2f} GB")


def threads() -> None:
    """threads=2 against one thread, at (8000, 160)."""
    instance = cell(8000, 160)
    matrices, b = [instance.matrix(r) for r in range(9)], [*map(instance.measurements, range(18))]

    def on_two(work: Call) -> object:
        with kernel_threads(2):
            return work()

    solve, draw = partial(rand_support, matrices, b), partial(instance.matrix, 0)
    show("RAND", *in_turns(partial(on_two, solve), solve, turns=5, same=same_support))
    show("drawing", *in_turns(partial(on_two, draw), draw, turns=5))


def single_precision() -> None:
    """float32 against float64, at (4000, 160)."""
    sides = []
    for dtype in ("float32", "float64"):
        instance = cell(4000, 160, dtype)
        A, b = [instance.matrix(r) for r in range(9)], [*map(instance.measurements, range(18))]
        sides.append(
            {
                "RAND": partial(rand_support, A, b),
                "GPSR": partial(gpsr, A[0], b[0], 0.1, 0.01),
                "DWS": partial(dws, A[0], b[0], 0.1, 0.01),
                "omp_batched": partial(omp_batched, A[0], b[0], 160),
                "BIHT": partial(biht, A[0], b[0], 160),
            }
        )
    for name in sides[0]:
        show(name, *in_turns(sides[0][name], sides[1][name], turns=5, same=same_support))


def size() -> None:
    """Time per matrix entry as n grows, at s = 80."""
    for n in (8000, 20_000, 40_000, 80_000):
        instance, r0 = cell(n, 80), paper_r0(n)
        entries = instance.problem.k * n
        drawing = np.median(in_turns(partial(instance.matrix, 0), turns=3))
        seconds = np.median(
            [call(Case(_RAND, instance.problem, r0), [instance])[1].seconds for _ in range(3)]
        )
        drawn, solved = drawing / entries * 1e9, seconds / r0 / entries * 1e9
        print(f"  n = {n:6}: drawing {drawn:.3f} ns, RAND {solved:.3f} ns")


def store() -> None:
    """500,000 rows against 50,000: a ratio near 10 is linear."""
    gc.set_threshold(100_000)  # as the command does
    steps: list[dict[str, Call]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for trials in (500, 5000):
            cases = [Case(_RAND, Problem(1000, s, 100)) for s in range(1, 101)]
            results = Path(scratch) / str(trials)
            sweeps = [Sweep(tuple((case, range(trials)) for case in cases), results)]
            nothing, writer = scan(results).keys, Writer(results, 100 * trials)
            for case, trial, _ in missing_jobs(sweeps, nothing):
                writer.add(case.columns | {"trial": trial, "status": "ok", "jaccard": 1.0})
            writer.close()
            steps.append(
                {
                    "planning": partial(missing_jobs, sweeps, nothing),
                    "loading": partial(load_results, results),
                    "resuming": partial(_resume, sweeps),
                }
            )
        for name in steps[0]:
            show(name, *in_turns(steps[0][name], steps[1][name], turns=3))


def _resume(sweeps: list[Sweep]) -> None:
    assert not missing_jobs(sweeps, scan(sweeps[0].results).counted([]))
