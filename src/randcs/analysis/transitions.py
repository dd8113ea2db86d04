"""Success over (k/n, s/k), and where it falls through 50%."""

import numpy as np
import pandas as pd

from randcs.analysis.variants import with_variants
from randcs.core.result import Array

EXACT = 0.01  # a relative error below this is a success


def success_rates(rows: pd.DataFrame) -> pd.DataFrame:
    """For each method, variant, n, "delta" and "rho": the share of successes, as "value".

    A method that returns only a support succeeds when R = 1.
    """
    rows = with_variants(rows, "k", timed=False)
    good = rows["status"] == "ok"
    exact = (rows["relative_error"] < EXACT) | (
        rows["relative_error"].isna() & (rows["jaccard"] == 1)
    )
    rows = rows.assign(
        delta=rows["k"] / rows["n"],
        rho=rows["s"] / rows["k"],
        success=exact.astype(float).where(good),
        failed=~good,
    )
    return rows.groupby(["method", "variant", "n", "delta", "rho"], as_index=False).agg(
        value=("success", "mean"), trials=("success", "count"), errors=("failed", "sum")
    )


def half_contour(rates: pd.DataFrame) -> "pd.Series[float]":
    """One method's 50% level of s/k, by k/n. NaN where the grid does not bracket it."""
    measured = rates.dropna(subset="value").sort_values("rho").groupby("delta")
    levels = {d: _crossing(own["rho"].to_numpy(), own["value"].to_numpy()) for d, own in measured}
    return pd.Series(levels, dtype=float)


def _crossing(rho: Array, success: Array) -> float:
    """Interpolate in the best falling fit, since chance can make the raw shares cross twice."""
    from scipy.optimize import isotonic_regression

    fit = isotonic_regression(success, increasing=False).x
    above, below = np.flatnonzero(fit > 0.5), np.flatnonzero(fit < 0.5)
    if not len(above) or not len(below):
        return np.nan
    i, j = above[-1], below[0]
    return float(np.interp(0.5, [fit[j], fit[i]], [rho[j], rho[i]]))
