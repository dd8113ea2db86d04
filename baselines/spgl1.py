"""SPGL1 (van den Berg and Friedlander 2008), by the `spgl1` package."""

import math

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Result
from randcs.core.settings import check_settings, number
from randcs.linalg.scale import column_energy
from randcs.system.imports import locate

_SOLVED = (1, 2, 3, 4)  # its statuses for a root, a basis-pursuit, a least-squares or an optimal x


def spgl1(
    A: ArrayLike, b: ArrayLike, sigma: float = 0.0, tol: float = 1e-6, *, max_iter: int = 10_000
) -> Result:
    """Minimise ‖x‖₁ subject to ‖Ax − b‖ ≤ σ·√k.

    The library's tolerances are absolute, so it gets a unit b and columns of norm about 1.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        sigma: σ, the standard deviation of the noise in one measurement. 0 gives basis pursuit.
        tol: the library's `opt_tol` and `bp_tol`.
        max_iter: the most iterations.

    Returns:
        A `Result`, which is not `converged` if `max_iter` came first.
    """
    check_settings(tol=tol, max_iter=max_iter)
    A = checks.dense_matrix(A).astype(np.float64, copy=False)
    b = checks.vector("b", b, len(A))
    checks.finite(b @ A)
    size, radius = float(np.linalg.norm(b)), number("sigma", sigma) * math.sqrt(len(A))
    if size <= radius:
        return Result.from_x(np.zeros(A.shape[1]), 0)
    scale = math.sqrt(column_energy(A))
    x, _, _, facts = locate("spgl1.spg_bpdn")(
        A if scale == 1 else A / scale,
        b / size,
        radius / size,
        iter_lim=max_iter,
        opt_tol=tol,
        bp_tol=tol,
    )
    return Result.from_x(x * size / scale, facts["niters"], facts["stat"] in _SOLVED)
