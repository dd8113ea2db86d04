"""The bridge to Octave: what a call costs beyond its solve, and the trap of a copied transpose."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from bench.timing import cell, in_turns, show
from randcs.core.problem import Problem
from randcs.core.result import Array, Result
from randcs.trial.clock import Clock
from randcs.trial.octave.reach import gather
from randcs.trial.octave.solver import OctaveSolver
from randcs.trial.octave.source import Source
from randcs.trial.problem.instance import Instance

_PRODUCT = "function x = product(A, b)\nx = A' * b;\n"


def per_call() -> None:
    """A .m solver of one product at 200 × 1000, against an Octave that is started for each call."""
    if not shutil.which("octave-cli"):
        print("  skipped: it needs GNU Octave")
        return
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "product.m")
        file.write_text(_PRODUCT)
        _overhead(file)
        _transposes(file)


def _overhead(file: Path) -> None:
    A, b = Instance(Problem(n=1000, s=20, k=200), 0).pair()
    with closing(_solver(file, "x = product(A, b)")) as kept:
        software = kept.software(threads=1)
        print(f"  Octave {software.versions['octave']}, with {software.blas}")

        def started_anew() -> Result:
            with closing(_solver(file, "x = product(A, b)")) as solver:
                return solver(A, b)

        ours, theirs = in_turns(lambda: kept(A, b), started_anew, turns=10, same=_same_x)
        show("a kept process", ours, theirs)

        solves = []
        (whole,) = in_turns(lambda: solves.append(_solve_seconds(kept, A, b)), turns=1000)
        beyond = 1e3 * (whole - solves[1:])  # the first is the turn that warms up
    low, median, high = np.quantile(beyond, [0.05, 0.5, 0.95])
    print(f"  a call costs {median:.1f} ms beyond its solve (5% to 95%: {low:.1f} to {high:.1f})")


def _transposes(file: Path) -> None:
    """Both are timed by Octave's own clock."""
    A, b = cell(4000, 160).pair()
    with (
        closing(_solver(file, "f = @(y) (y' * A)'; x = f(b)")) as plain,
        closing(_solver(file, "f = @(y) A' * y; x = f(b)")) as copying,
    ):
        assert _same_x(plain(A, b), copying(A, b))
        turns = [[_solve_seconds(solver, A, b) for solver in (plain, copying)] for _ in range(9)]
    ours, theirs = np.transpose(turns)
    show("(y'*A)' against A'*y", ours, theirs, "in an anonymous function, at (4000, 160)")


def _solver(file: Path, call: str) -> OctaveSolver:
    solver = OctaveSolver(gather(Source(str(file), call)))
    solver.software(threads=1)  # starts it, pinned
    return solver


def _solve_seconds(solver: OctaveSolver, A: Array, b: Array) -> float:
    clock = Clock()
    solver.call_timed(A, b, {}, clock, np.random.default_rng(0), threads=1)
    return clock.seconds


def _same_x(one: Result, other: Result) -> bool:
    return one.x is not None and other.x is not None and np.allclose(one.x, other.x)
