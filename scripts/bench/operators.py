"""The methods on a partial DCT of up to a million unknowns, with s = 1% and the paper's k."""

import itertools
import math
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

from bench.kernels import ETA, loosest
from bench.timing import Call, in_turns, show
from randcs import Result, rand_support
from randcs.baselines import dws, fista
from randcs.core.imports import locate
from randcs.core.problem import paper_k, paper_r0
from randcs.core.result import Array
from randcs.linalg.lasso import objective_and_gap
from randcs.linalg.transforms import PartialDCT

_GAP = 1e-6


def _trial(n: int, rounds: int) -> tuple[list[Any], list[Array]]:
    rng = np.random.default_rng(0)
    s = n // 100
    k = paper_k(n, s)
    z = np.zeros(n)
    z[rng.permutation(n)[:s]] = 1
    operators = [PartialDCT(np.sort(rng.permutation(n)[:k]), n, float) for _ in range(rounds)]
    return operators, [A @ z + rng.normal(0, 0.1 / math.sqrt(k), k) for A in operators]


def against_pylops() -> None:
    """FISTA and DWS against pylops' FISTA, on the same operator and to a relative gap of 1e-6."""
    for power in (17, 20):
        (A,), (b,) = _trial(2**power, 1)
        *ours, theirs = in_turns(
            loosest(partial(fista, A, b, ETA), A, b),
            loosest(partial(dws, A, b, ETA), A, b),
            _pylops_fista(A, b),
            turns=3,
            same=lambda one, other: np.allclose(one.x, other.x, atol=1e-3),
        )
        for name, times in zip(("fista", "dws"), ours, strict=True):
            show(f"{name}, n = 2^{power}", times, theirs)


def _pylops_fista(A: Any, b: Array) -> Call:
    """With the exact step 1/‖A‖² for nothing, and just the iterations that reach the gap."""
    k, n = A.shape
    operator = locate("pylops.LinearOperator")(A)
    settings = {"eps": 2 * ETA, "alpha": k / n, "tol": 0}  # its objective is twice ours
    solver = locate("pylops.optimization.cls_sparsity.FISTA")(operator)
    x = solver.setup(b, **settings)
    y = x.copy()
    for iterations in itertools.count(1):  # noqa: B007 (the last is the answer)
        x, y, _ = solver.step(x, y)
        if objective_and_gap(A, b, x, ETA)[1] <= _GAP:
            break
    solve = locate("pylops.optimization.sparsity.fista")
    return lambda: Result.from_x(solve(operator, b, niter=iterations, **settings)[0])


def growth() -> None:
    """How much more a product and RAND grow than the bare transform, from n = 2^17 to 2^20."""
    small, large = (_timed_at(2**power) for power in (17, 20))
    times = in_turns(*small.values(), *large.values(), turns=7)
    grown = dict(zip(small, times[len(small) :] / times[: len(small)], strict=True))
    for name, bare in (("Ax", "dct"), ("Aᵀr", "idct"), ("RAND", "r0 idcts"), ("RAND", "idct")):
        ratios = grown[name] / grown[bare]
        print(
            f"  {name + ' over ' + bare:26}{np.median(ratios):7.2f}× "
            f"({ratios.min():.2f} to {ratios.max():.2f})  "
            f"it grows {np.median(grown[name]):.1f} times, against {np.median(grown[bare]):.1f}"
        )


def _timed_at(n: int) -> dict[str, Call]:
    r0 = paper_r0(n)
    operators, vectors = _trial(n, 2 * r0)
    A, b = operators[0], vectors[0]
    x = A.rmatvec(b)

    def repeated(call: Call, count: int) -> Call:
        def run() -> None:
            for _ in range(count):
                call()

        return run

    inverse = partial(fft.idct, x, norm="ortho")
    return {
        "dct": repeated(partial(fft.dct, x, norm="ortho"), 10),
        "Ax": repeated(partial(A.matvec, x), 10),
        "idct": repeated(inverse, 10),
        "Aᵀr": repeated(partial(A.rmatvec, b), 10),
        "r0 idcts": repeated(inverse, r0),
        "RAND": partial(rand_support, operators[:r0], vectors),
    }
