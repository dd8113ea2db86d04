"""The greedy methods and basis pursuit, beside plain NumPy and HiGHS."""

from functools import partial
from typing import Any

import numpy as np

from bench import plain
from bench.timing import in_turns, show
from randcs import baselines
from randcs.core.result import Array
from randcs.problem.instance import Instance
from randcs.problem.spec import Problem

_PROBLEM = Problem(1000, 40, 200, "gaussian", sigma_w=0)


def against_plain_code() -> None:
    """CoSaMP, subspace pursuit, NIHT and bp, on five trials at n = 1000, k = 200, s = 40."""
    trials = [Instance(_PROBLEM, trial) for trial in range(5)]
    problems = [(trial.matrix(0), trial.measurements(0)) for trial in trials]

    def each(solve: Any, *more: Any) -> list[Array]:
        answers = (solve(A, b, *more) for A, b in problems)
        return [getattr(answer, "x", answer) for answer in answers]

    same = partial(np.allclose, atol=1e-4)
    for name in ("cosamp", "sp", "niht"):
        sides = (partial(each, getattr(home, name), _PROBLEM.s) for home in (baselines, plain))
        show(name, *in_turns(*sides, turns=5, same=same))
    methods = ("highs-ds", "highs-ipm")
    theirs = (partial(each, plain.highs, method) for method in methods)
    ours, *times = in_turns(partial(each, baselines.bp), *theirs, turns=1, same=same)
    best = int(np.argmin(times))
    show("bp", ours, times[best], methods[best])
