"""The rivals, beside plain NumPy and HiGHS."""

from functools import partial
from typing import Any

import numpy as np

from bench import plain, plain_rivals
from bench.timing import Call, in_turns, show
from randcs import baselines
from randcs.core.problem import Problem
from randcs.core.result import Array
from randcs.trial.problem.instance import Instance

_PROBLEM = Problem(1000, 40, 200, "gaussian", sigma_w=0)


def against_plain_code() -> None:
    """CoSaMP, subspace pursuit, NIHT and bp, on five trials at n = 1000, k = 200, s = 40."""
    trials = [Instance(_PROBLEM, trial) for trial in range(5)]
    problems = [(trial.matrix(0), trial.measurements(0)) for trial in trials]

    def each(solve: Any, *more: Any) -> list[Array]:
        return _answers([partial(solve, A, b, *more) for A, b in problems])

    same = partial(np.allclose, atol=1e-4)
    for name in ("cosamp", "sp", "niht"):
        sides = (partial(each, getattr(home, name), _PROBLEM.s) for home in (baselines, plain))
        show(name, *in_turns(*sides, turns=5, same=same))
    methods = ("highs-ds", "highs-ipm")
    theirs = (partial(each, plain.highs, method) for method in methods)
    ours, *times = in_turns(partial(each, baselines.bp), *theirs, turns=1, same=same)
    best = int(np.argmin(times))
    show("bp", ours, times[best], methods[best])


def bayesian_and_smoothed() -> None:
    """SL0, VAMP and SBL, on three trials at n = 512, k = 256, s = 51 and 40 dB, for each κ."""
    for kappa in (1, 100):
        problem = Problem(
            512,
            51,
            256,
            "bernoulli",
            None,
            matrix="conditioned",
            snr_db=40,
            parameters=(("kappa", kappa),),
        )
        ours: dict[str, list[Call]] = {"sl0": [], "vamp": [], "sbl": []}
        theirs: dict[str, list[Call]] = {"sl0": [], "vamp": [], "sbl": []}
        for number in range(3):
            trial = Instance(problem, number)
            A, b = trial.pair()
            for name in ("sl0", "vamp"):
                ours[name].append(partial(getattr(baselines, name), A, b))
                theirs[name].append(partial(getattr(plain_rivals, name), A, b))
            # The plain SBL never takes a column back, so both do only the first 50 iterations.
            ours["sbl"].append(partial(baselines.sbl, A, b, trial.sigma(), max_iter=50))
            theirs["sbl"].append(partial(plain_rivals.sbl, A, b, trial.sigma(), 50))
        for name in ours:
            sides = (partial(_answers, ours[name]), partial(_answers, theirs[name]))
            times = in_turns(*sides, turns=5, same=partial(np.allclose, atol=1e-4))
            show(f"{name}, κ = {kappa}", *times)


def _answers(calls: list[Call]) -> list[Array]:
    answers = (call() for call in calls)
    return [getattr(answer, "x", answer) for answer in answers]
