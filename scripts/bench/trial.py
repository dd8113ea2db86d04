"""One trial of the paper's whole grid, beside the code that anyone would write."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from bench.kernels import numpy_rand, one_matrix_methods
from bench.timing import cell, same_support, show, timed
from randcs import rand_support
from randcs.core.problem import paper_r0
from randcs.core.result import Array
from randcs.report.paper.experiment import CELLS
from randcs.trial.clock import Clock


def whole_trial() -> None:
    """One trial of all 24 cells, against NumPy's generator, textbook kernels and scikit-learn."""
    spare = np.ones(11504 * 8000)
    cell(8000, 640).matrix(0)
    _trial(200, 20, spare)
    trials = {(n, s): _trial(n, s, spare) for n, s in CELLS}
    ours, theirs = np.array([np.sum([*parts.values()], axis=0) for parts in trials.values()]).T
    show("all cells, in sum", ours.sum(), theirs.sum())
    show("across the cells", ours, theirs)
    for part, least_n, least_share in (
        ("GPSR", 4000, 0),
        ("OMP", 4000, 0.04),
        ("BIHT", 8000, 0.04),
        ("NBIHT", 8000, 0.04),
    ):
        chosen = {
            c: trials[c][part] for c in CELLS if c[0] >= least_n and c[1] >= least_share * c[0]
        }
        ours, theirs = np.array([*chosen.values()]).T
        show(f"{part}, n ≥ {least_n}, s ≥ {least_share:.0%}", ours, theirs, "across the cells:")
        print("    " + ", ".join(f"{c} {slow / fast:.1f}" for c, (fast, slow) in chosen.items()))


def _trial(n: int, s: int, spare: Array) -> dict[str, list[float]]:
    """Our seconds and theirs for each part of a trial. Both sides solve the same instance."""
    parts: defaultdict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
    instance, r0, rng = cell(n, s), paper_r0(n), np.random.default_rng(0)

    parts["drawing"][0], b = timed(lambda: [instance.measurements(r) for r in range(2 * r0)])
    for _ in range(2 * r0):
        parts["drawing"][1] += timed(partial(rng.standard_normal, out=spare[: len(b[0]) * n]))[0]

    def stream(clock: Clock, drawing: Clock) -> Iterator[Array]:
        matrices = instance.stream(r0)
        for _ in range(r0):
            with clock.paused(), drawing.running():
                A = next(matrices)
            yield A

    answers = []
    our_drawing = Clock()
    sides: list[Any] = [(rand_support, our_drawing), (numpy_rand, Clock())]
    for side, (solve, drawing) in enumerate(sides):
        clock = Clock()
        with clock.running():
            answers.append(solve(stream(clock, drawing), b))
        parts["RAND"][side] = clock.seconds
    assert same_support(*answers)

    with our_drawing.running():
        A = instance.matrix(0, writable=False)
    tuned, textbook = (one_matrix_methods(A, b[0], s, kernels) for kernels in ("tuned", "textbook"))
    for place, name in enumerate(tuned):
        if place:  # the sweep writes the matrix afresh for each method, so that is counted
            with our_drawing.running():
                instance.matrix(0, writable=False)
        (fast, one), (slow, other) = timed(tuned[name]), timed(textbook[name])
        assert same_support(one, other), f"{name} differs at {n, s}"
        parts[name] = [fast, slow]
    parts["drawing"][0] += our_drawing.seconds
    return parts
