"""peel: RAND's idea, with each round measuring what the earlier rounds left over.

This is not in the paper. It is a relative of iterative thresholding with fresh matrices.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from randcs.core.checks import finite
from randcs.core.result import Result
from randcs.decoders.rounds import Rounds
from randcs.linalg.products import inner

_PEEL_AT = 3.5  # standard deviations


def peel(
    matrices: Iterable[ArrayLike], measurements: Iterable[ArrayLike], *, kernels: str = "tuned"
) -> Result:
    """Average the estimates x + Aᵀ(b − Ax), peeling the clear coordinates off into x as it goes.

    It needs neither the sparsity nor the noise level. It is a poor choice when rows are scarce: if
    nothing stands 3.5 standard deviations clear, nothing is peeled, and it is a plain average.

    Args:
        matrices: r0 matrices of one shape k × n, real or complex, from any iterable. They are used
            one at a time.
        measurements: a vector of k measurements for each matrix.
        kernels: "tuned" skips what cannot change the answer; "textbook" makes each product one BLAS
            call.

    Returns:
        A `Result` whose x is sparse, and whose `iterations` counts the rounds used.
    """
    rounds = Rounds(matrices, measurements, kernels)
    x, weighted, weight = np.zeros(rounds.n), np.zeros(rounds.n), 0.0
    for r, (A, b) in enumerate(rounds, start=1):
        rho = b - finite(A.times(x))
        estimate = x + finite(A.correlate(rho)) / rounds.energy
        variance = inner(rho, rho) / rounds.k / rounds.energy
        if variance == 0:
            return Result.from_x(x, r)
        weighted = weighted + estimate / variance
        weight += 1 / variance
        mean, sd = weighted / weight, weight**-0.5
        x = np.where(np.abs(mean) > _PEEL_AT * sd, mean, 0)
    clear = np.abs(mean) > (math.sqrt(2 * math.log(rounds.n)) + 1) * sd
    return Result.from_x(np.where(clear, mean, 0), rounds.r0)
