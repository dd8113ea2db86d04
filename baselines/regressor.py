"""Any scikit-learn-style regressor as a method."""

import inspect
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Result
from randcs.core.settings import check_settings
from randcs.system.imports import locate


def regressor(A: ArrayLike, b: ArrayLike, estimator: Any, **settings: Any) -> Result:
    """Fit `estimator(**settings)` without an intercept, and return its `coef_`.

    `estimator` is a class, or its dotted name. Two settings are translated: `eta` becomes
    alpha = η/k, which puts a Lasso on the objective of `gpsr` (None means 0.1·max|Aᵀb|), and
    `sparsity` becomes `n_nonzero_coefs`.
    """
    from sklearn.exceptions import ConvergenceWarning

    A = checks.dense_matrix(A)
    b = checks.vector("b", b, len(A)).astype(A.dtype)
    check_settings(eta=(eta := settings.get("eta", 0)))
    alpha = float(0.1 * np.abs(b @ A).max() if eta is None else eta) / len(A)
    model = _build(estimator, settings, alpha)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        model.fit(A, b)
    count = getattr(model, "n_iter_", None)
    return Result.from_x(
        np.ravel(model.coef_).astype(np.float64),
        None if count is None else int(np.max(count)),
        not any(issubclass(warning.category, ConvergenceWarning) for warning in caught),
    )


def _build(estimator: Any, settings: dict[str, Any], alpha: float) -> Any:
    """The unfitted estimator, with `alpha` in the place of a setting `eta`."""
    build = locate(estimator) if isinstance(estimator, str) else estimator
    accepted, settings = inspect.signature(build).parameters, dict(settings)
    if "eta" in settings and "eta" not in accepted:
        del settings["eta"]
        settings["alpha"] = alpha
    if "sparsity" in settings and "sparsity" not in accepted:
        settings["n_nonzero_coefs"] = settings.pop("sparsity")
    if "fit_intercept" in accepted:
        settings.setdefault("fit_intercept", False)
    try:
        return build(**settings)
    except TypeError as error:
        raise InputError(f"{error}; it takes {', '.join(accepted)}") from None


def _check_settings(estimator: Any, **settings: Any) -> None:
    _build(estimator, settings, alpha=1.0)


# A sweep calls this first, so that a missing library or a mistyped setting stops it at once.
regressor.check_settings = _check_settings  # type: ignore[attr-defined]
