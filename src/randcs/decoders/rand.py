"""Algorithms 1 to 3 of Wong and Cheng, "Sparse Signal Recovery from Random Measurements".

Each round's v = Aᵀb is a noisy, unbiased copy of the signal; medians or votes over r0 rounds take
the noise out. Nothing is solved, and neither the sparsity nor the noise level is needed. The price
is many measurements, and coordinates much smaller than the rest are lost.

Matrices are k × n, from any iterable, and are used one at a time. The paper has N(0, 1/k)
entries; any other common scale is detected and corrected for. On complex data, which the paper
does not treat, Aᵀ is the conjugate transpose.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.checks import finite
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings
from randcs.decoders.rounds import Rounds


def rand_estimate(
    matrices: Iterable[Any],
    measurements: Iterable[ArrayLike],
    *,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Algorithm 1: ẑ_i = the median over r of (Aᵀb)_i.

    Args:
        matrices: r0 matrices of one shape k × n, real or complex, from any iterable. They are used
            one at a time, and may be dense, sparse or `LinearOperator`s.
        measurements: a vector of k measurements for each matrix.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each round, and must not keep or change it.

    Returns:
        A `Result` whose x is the dense estimate ẑ, and whose `iterations` is r0.
    """
    rounds = Rounds(matrices, measurements, kernels)
    return _estimate(rounds, callback, thresholded=False)


def rand_recover(
    matrices: Iterable[Any],
    measurements: Iterable[ArrayLike],
    *,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Algorithm 2: Algorithm 1, then zero every ẑ_i with |ẑ_i| < 2σ/√k.

    The paper's listing compares ẑ_i itself, which would zero every negative coordinate; its proof
    compares |ẑ_i|.

    Args:
        matrices: r0 matrices of one shape k × n, real or complex, from any iterable. They are used
            one at a time, and may be dense, sparse or `LinearOperator`s.
        measurements: 2·r0 vectors of k measurements. The first r0 are those of the matrices, and
            the others give σ.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each round, and must not keep or change it.

    Returns:
        A `Result` whose x is the sparse estimate ẑ, and whose `iterations` is r0.
    """
    rounds = Rounds(matrices, measurements, kernels, spare=True)
    return _estimate(rounds, callback, thresholded=True)


def rand_support(
    matrices: Iterable[Any], measurements: Iterable[ArrayLike], *, kernels: str = "tuned"
) -> Result:
    """Algorithm 3 (RAND): keep i if |(Aᵀb)_i| ≥ 2σ/√k in at least ⌈r0/2⌉ rounds.

    Args:
        matrices: r0 matrices of one shape k × n, real or complex, from any iterable. They are used
            one at a time, and may be dense, sparse or `LinearOperator`s.
        measurements: 2·r0 vectors of k measurements. The first r0 are those of the matrices, and
            the others give σ.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.

    Returns:
        A `Result` with the `support` alone: its x is None, and its `iterations` is r0.
    """
    rounds = Rounds(matrices, measurements, kernels, spare=True)
    r0 = rounds.r0
    threshold = _threshold(rounds, r0) * rounds.energy
    needed = math.ceil(r0 / 2)
    hits = np.zeros(rounds.n, int)
    for r, (A, b) in enumerate(rounds):
        # A vote is settled once it has enough hits, or can no longer get them.
        undecided = np.flatnonzero((hits < needed) & (hits + r0 - r >= needed))
        v = finite(A.correlate_at(b, undecided))
        hits[undecided] += (np.abs(v) >= threshold) & (v != 0)  # b = 0 has an empty support
    return Result(None, np.flatnonzero(hits >= needed), r0)


def _estimate(rounds: Rounds, callback: Callback | None, *, thresholded: bool) -> Result:
    """Algorithm 1, or 2 if `thresholded`. After t rounds, `callback` gets the answer for r0 = t."""
    check_settings(callback=callback)
    copies = np.zeros((rounds.r0, rounds.n))

    def answer(r0: int) -> Array:
        # Seen as doubles, a complex v has its two parts side by side, and each gets its own median.
        # Finding it in place only reorders each coordinate's copies.
        medians = np.median(copies[:r0].view(np.float64), axis=0, overwrite_input=True)
        z: Array = medians.view(copies.dtype) / rounds.energy
        if thresholded:
            z[np.abs(z) < _threshold(rounds, r0)] = 0
        return z

    for r, (A, b) in enumerate(rounds):
        v = finite(A.correlate(b))
        copies = copies.astype(np.result_type(copies, v), copy=False)  # complex, once any v is
        copies[r] = v
        if callback is not None:
            callback(answer(r + 1))
    return Result.from_x(answer(rounds.r0), rounds.r0)


def _threshold(rounds: Rounds, r0: int) -> float:
    """2σ/√k, where σ² is the median of ‖b‖² over r0 of the vectors that have no matrix."""
    sigma = math.sqrt(np.median(rounds.spare_energies[:r0]) / rounds.energy)
    return 2 * sigma / math.sqrt(rounds.k)
