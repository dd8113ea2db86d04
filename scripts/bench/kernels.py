"""The methods and the generator, each beside its fastest rival."""

import math
import warnings
from bisect import bisect_left
from functools import partial
from typing import Any

import numpy as np

from bench.timing import Call, cell, in_turns, same_support, show
from randcs import Result, rand_support
from randcs.baselines import biht, dws, gpsr, nbiht, omp, omp_batched
from randcs.core.imports import locate
from randcs.core.problem import paper_r0
from randcs.core.result import Array
from randcs.linalg.lasso import objective_and_gap
from randcs.linalg.products import ColumnMajor
from randcs.report.paper.experiment import CELLS

ETA = 0.1


def numpy_rand(matrices: Any, vectors: list[Array]) -> Result:
    """Algorithm 3 as anyone would write it: one BLAS product a matrix."""
    r0, k = len(vectors) // 2, len(vectors[0])
    threshold = 2 * math.sqrt(np.median([b @ b for b in vectors[r0:]]) / k)
    hits = sum(np.abs(A.T @ b) >= threshold for A, b in zip(matrices, vectors[:r0], strict=False))
    return Result(None, np.flatnonzero(hits >= math.ceil(r0 / 2)))


def rand() -> None:
    """RAND against Algorithm 3 in NumPy, with all nine matrices in memory (6.6 GB)."""
    pool = np.empty(9 * 11504 * 8000)
    for n, s in CELLS[16:]:
        instance, r0 = cell(n, s), paper_r0(n)
        k = instance.problem.k
        stack = pool[: r0 * k * n].reshape(r0, n, k).transpose(0, 2, 1)
        for r in range(r0):
            stack[r] = instance.matrix(r)
        b = [instance.measurements(r) for r in range(2 * r0)]
        # The bandwidth is the best rate at which anything here reads these same matrices.
        flat = pool[: r0 * k * n]
        readers = flat.max, partial(ColumnMajor(flat.reshape(-1, k).T).correlate, b[0])
        sides = partial(rand_support, stack, b), partial(numpy_rand, stack, b)
        assert same_support(sides[0](), sides[1]())
        ours, theirs, *reading = in_turns(*sides, *readers, turns=3)
        rate = _columns_read(stack, b) * k * 8 / np.median(ours)
        bandwidth = flat.nbytes / min(np.median(seconds) for seconds in (theirs, *reading))
        show((n, s), ours, theirs, f"{rate / 1e9:.1f} GB/s, {rate / bandwidth:.0%} of bandwidth")


def _columns_read(stack: Array, b: list[Array]) -> int:
    r0, k, n = stack.shape
    threshold = 2 * math.sqrt(np.median([v @ v for v in b[r0:]]) / k)
    hits, read, needed = np.zeros(n, int), 0, math.ceil(r0 / 2)
    for r in range(r0):
        read += int(np.count_nonzero((hits < needed) & (hits + r0 - r >= needed)))
        hits += np.abs(b[r] @ stack[r]) >= threshold
    return read


def draw() -> None:
    """Drawing a matrix against NumPy's standard_normal, both into memory already touched."""
    for n, s in (2000, 20), (4000, 160), (8000, 320):
        instance = cell(n, s)
        out = np.empty((instance.problem.k, n))
        ours, theirs = in_turns(
            partial(instance.matrix, 0),
            partial(np.random.default_rng(0).standard_normal, out=out),
            turns=3,
            same=lambda A, B: abs(A.var() * len(A) - B.var()) < 0.02,  # the same law, that is
        )
        show((n, s), ours, theirs, f"{np.median(ours) / out.size * 1e9:.2f} ns an entry")


def dws_against_peers() -> None:
    """DWS against the fastest of scikit-learn, skglm and celer, to a relative gap of 1e-6."""
    peers = {"sklearn.linear_model.Lasso": {"copy_X": False}, "skglm.Lasso": {}, "celer.Lasso": {}}
    for n, s in (
        (2000, 20),
        (2000, 160),
        (4000, 40),
        (4000, 160),
        (4000, 320),
        (8000, 80),
        (8000, 320),
    ):
        A, b = cell(n, s).matrix(0), cell(n, s).measurements(0)
        solvers = [partial(dws, A, b, ETA)]
        solvers += [partial(_library_lasso, name, A, b, **more) for name, more in peers.items()]
        ours, *theirs = in_turns(
            *(loosest(solver, A, b) for solver in solvers),
            turns=3,
            same=lambda one, other: np.allclose(one.x, other.x, atol=1e-3),
        )
        best = int(np.argmin(np.median(theirs, axis=1)))
        show((n, s), ours, theirs[best], list(peers)[best])


def _library_lasso(name: str, A: Array, b: Array, **settings: Any) -> Result:
    """Called directly: `regressor` would put its own check of the gap on the library's clock."""
    with warnings.catch_warnings(action="ignore"):
        model = locate(name)(ETA / len(A), fit_intercept=False, **settings)
        return Result.from_x(model.fit(A, b).coef_)


def loosest(solver: Any, A: Any, b: Array) -> Call:
    """The solver with the loosest tolerance that reaches the gap: each library means its own."""

    def reaches(power: int) -> bool:
        return objective_and_gap(A, b, solver(tol=10.0**-power).x, ETA)[1] <= 1e-6

    return partial(solver, tol=10.0 ** -(2 + bisect_left(range(2, 13), True, key=reaches)))


def omp_against_peers() -> None:
    """omp_batched against scikit-learn's OMP and pylops'. `trial` covers every cell once."""
    for n, s in (2000, 80), (4000, 160), (8000, 160):
        A, b = cell(n, s).matrix(0), cell(n, s).measurements(0)
        ours, theirs = partial(omp_batched, A, b, s), partial(omp, A, b, s)
        times = in_turns(ours, theirs, turns=3, same=same_support)
        # The least it could take: s Gram columns at the rate of one large matrix product.
        floor = np.median(in_turns(partial(np.matmul, A[:, :s].T, A), turns=3))
        show(
            (n, s),
            times[0],
            times[1],
            f"{floor / np.median(times[0]):.0%} of it is the Gram product",
        )
        if n == 2000:
            times = in_turns(ours, partial(_pylops_omp, A, b, s), turns=3, same=same_support)
            show(f"{n, s}, pylops", times[0], times[1])


def _pylops_omp(A: Array, b: Array, s: int) -> Result:
    from pylops import MatrixMult
    from pylops.optimization import sparsity

    norms = np.linalg.norm(A, axis=0)  # its own `normalizecols` takes a product per column
    with warnings.catch_warnings(action="ignore"):
        x, *_ = sparsity.omp(MatrixMult(A / norms), b, niter_outer=s, sigma=0)
    return Result.from_x(x / norms)


def against_spams() -> None:
    """omp_batched and DWS against SPAMS' OMP and Lasso, at (2000, 20)."""
    import spams

    A, b = cell(2000, 20).pair()
    column = np.asfortranarray(b[:, None])

    def their_omp() -> Result:
        norms = np.sqrt(np.vecdot(A.T, A.T))  # it needs unit columns, as scikit-learn's does
        return Result.from_x(
            spams.omp(column, A / norms, L=20, numThreads=1).toarray()[:, 0] / norms
        )

    def their_lasso() -> Result:
        return Result.from_x(spams.lasso(column, A, lambda1=ETA, numThreads=1).toarray()[:, 0])

    show("OMP", *in_turns(partial(omp_batched, A, b, 20), their_omp, turns=51, same=same_support))
    ours = loosest(partial(dws, A, b, ETA), A, b)
    show(
        "Lasso",
        *in_turns(ours, their_lasso, turns=51, same=lambda p, q: np.allclose(p.x, q.x, atol=1e-3)),
    )


def one_matrix_methods(A: Array, b: Array, s: int, kernels: str) -> dict[str, Call]:
    return {
        "GPSR": partial(gpsr, A, b, ETA, 0.01, kernels=kernels),
        "DWS": partial(dws, A, b, ETA, 0.01, kernels=kernels),
        "OMP": partial(omp_batched if kernels == "tuned" else omp, A, b, s),
        "BIHT": partial(biht, A, b, s, kernels=kernels),
        "NBIHT": partial(nbiht, A, b, s, kernels=kernels),
    }


def tuned_against_textbook() -> None:
    """GPSR against its textbook form. `trial` does the same, once, for every method and cell."""
    for n, s in (4000, 40), (4000, 160), (4000, 320), (8000, 80), (8000, 320), (8000, 640):
        A, b = cell(n, s).matrix(0), cell(n, s).measurements(0)
        sides = (one_matrix_methods(A, b, s, kernels)["GPSR"] for kernels in ("tuned", "textbook"))
        ours, theirs = in_turns(*sides, turns=3, same=same_support)
        show((n, s), ours, theirs)
