"""A user's solvers, good and bad. The log leaves out the warm-up, which has 64 columns."""

import ctypes
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
from threadpoolctl import threadpool_info

from randcs import Result


def solve(A, b, level=0.5):
    v = A.T @ b
    return np.where(np.abs(v) > level, v, 0)


def slow(A, b, pause=0.1):
    if A.shape[1] != 64:
        time.sleep(pause)
        with Path("calls.log").open("a") as log:
            log.write(f"{time.time()} {os.getpid()}\n")
    return solve(A, b)


def slow_to_start(A, b, seen=set()):  # noqa: B006
    if not seen:
        seen.add(time.sleep(1))
    return solve(A, b)


def spoils(A, b):
    x = solve(A, b)
    A[:], b[:] = np.nan, np.nan
    return x


def told_sparsity(A, signs, sparsity):
    assert set(signs) == {-1, 1}
    return Result(None, np.argsort(-np.abs(A.T @ signs))[:sparsity], iterations=7)


def averages(matrices, measurements):
    assert len(measurements) == 2 * len(matrices)
    v = np.mean([A.T @ b for A, b in zip(list(matrices), measurements, strict=False)], axis=0)
    return np.where(v > 0.5, v, 0)


def only_draws(matrices, measurements):
    return np.zeros(max(A.shape[1] for A in matrices))


def counts_threads(A, b):
    return Result.from_x(solve(A, b), max(pool["num_threads"] for pool in threadpool_info()))


def faulty(A, b, fault):
    if Path("mended").exists():
        return solve(A, b)
    if fault == "raises":
        Path.cwd().joinpath("missing.txt").read_text()
    if fault == "exits":
        sys.exit("gave up")
    if fault == "crashes":
        ctypes.string_at(0)
    if fault == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    return {"nan": np.full(A.shape[1], np.nan), "shape": np.ones(3), "none": None}[fault]


def draw(rng, k, n):
    return rng.uniform(-1, 1, (k, n)) * np.sqrt(3 / k)


def spikes(rng, n, s):
    return np.r_[1 + rng.random(s), np.zeros(n - s)]


def corrupt(rng, Az, sigma):
    return Az + sigma * rng.choice([-1, 1], len(Az))


def bad(rng, first, second):
    """A matrix, a signal or a noise, as the environment spoils it."""
    from scipy.sparse.linalg import aslinearoperator

    kind, fault = os.environ["FAULT"].split()
    shape = {"matrix": (first, second), "signal": first, "noise": np.shape(first)}[kind]
    answers = {"nan": np.nan, "complex": 1j, "zero": 0}
    if fault in answers:
        return np.full(shape, answers[fault])
    return {"shape": np.ones(2), "operator": aslinearoperator(np.eye(2)), "none": None}[fault]


def drops_the_imaginary_part(A, b):
    x = np.zeros(A.shape[1])
    x[:] = A.conj().T @ b
    return x


def erases(A, b, path):
    Path(path).unlink(missing_ok=True)
    return solve(A, b)


def told(A, b, sigma, rng):
    return Result.from_x(A.T @ b, extras={"sigma": sigma, "draw": rng.random(), "first": b[0]})


def returns(A, b, what):
    return {"tuple": (A.T @ b, 5), "extras": Result.from_x(A.T @ b, extras={"x": A})}[what]


def child():
    """A process that would outlive the solver, and is in the log."""
    process = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    with Path("calls.log").open("a") as log:
        log.write(f"{time.time()} {process.pid}\n")


def stuck(A, b, always=False):
    if always or (A.shape[1] != 64 and b[0] > 0):
        child()
        ctypes.PyDLL(None).sleep(300)
    return solve(A, b)


def dies_when(A, b, first):
    """Among many quick trials it dies on one, and leaves a forked child that holds its pipes."""
    if b[0] == first:
        if os.fork():
            os._exit(3)
        slow(A, b, 0)
        time.sleep(300)
    return solve(A, b)


def spawns(A, b):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return solve(A, b) * pool.apply(abs, (-1,))


def leaks(A, b, kept=[]):  # noqa: B006
    kept.append(np.ones(5_000_000))
    return Result.from_x(solve(A, b), extras={"bytes": psutil.Process().memory_info().rss})


def talks(A, b):
    print("a solver's chatter", flush=True)
    return slow(A, b)
