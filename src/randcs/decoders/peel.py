"""peel: RAND's idea, with each round measuring what the earlier rounds left over.

The rounds' estimates are averaged by inverse variance. The answer keeps the coordinates that lie
more than √(2·ln n) + 1 standard deviations from zero.

This is not in the paper. It is a relative of iterative thresholding with fresh matrices.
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
from randcs.linalg.products import inner

_PEEL_AT = 3.5  # standard deviations


def peel(
    matrices: Iterable[Any],
    measurements: Iterable[ArrayLike],
    *,
    kernels: str = "tuned",
    callback: Callback | None = None,
) -> Result:
    """Average the estimates x + Aᵀ(b − Ax), peeling the clear coordinates off into x as it goes.

    It needs neither the sparsity nor the noise level. It is a poor choice when rows are scarce: if
    nothing stands 3.5 standard deviations clear, nothing is peeled, and it is a plain average.

    Args:
        matrices: r0 matrices of one shape k × n, real or complex, from any iterable. They are used
            one at a time, and may be dense, sparse or `LinearOperator`s.
        measurements: a vector of k measurements for each matrix.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.
        callback: is called with x after each round, and must not keep or change it.

    Returns:
        A `Result` whose x is sparse, and whose `iterations` counts the rounds used.
    """
    check_settings(callback=callback)
    rounds = Rounds(matrices, measurements, kernels)
    x, weighted, weight = np.zeros(rounds.n), np.zeros(rounds.n), 0.0
    for r, (A, b) in enumerate(rounds, start=1):
        rho = b - finite(A.times(x))
        estimate = x + finite(A.correlate(rho)) / rounds.energy
        variance = inner(rho, rho) / rounds.k / rounds.energy
        if variance == 0:
            if callback is not None:
                callback(x)
            return Result.from_x(x, r)
        weighted = weighted + estimate / variance
        weight += 1 / variance
        mean, sd = weighted / weight, weight**-0.5
        x = np.where(np.abs(mean) > _PEEL_AT * sd, mean, 0)
        if callback is not None:
            callback(_clear_of_noise(mean, sd))
    return Result.from_x(_clear_of_noise(mean, sd), rounds.r0)


def _clear_of_noise(mean: Array, sd: float) -> Array:
    """The coordinates that lie a standard deviation beyond the largest of n noises."""
    clear = np.abs(mean) > (math.sqrt(2 * math.log(len(mean))) + 1) * sd
    return np.where(clear, mean, 0)
