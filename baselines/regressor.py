"""Any scikit-learn-style regressor as a method."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Array, Result
from randcs.core.settings import check_settings
from randcs.linalg.lasso import allowed_gap
from randcs.linalg.library import solve_by_library
from randcs.system.imports import locate

_DEFAULT_TOL = {"sklearn": 1e-4, "celer": 1e-4, "skglm": 1e-7}  # those of their entries


def regressor(A: ArrayLike, b: ArrayLike, estimator: Any, **settings: Any) -> Result:
    """Fit `estimator(**settings)` without an intercept, and return its `coef_`.

    `estimator` is a class, its dotted name, or a dict with that name as `_target_` and settings.
    Two settings are translated: `eta` becomes alpha = η/k, which puts a Lasso on the objective of
    `gpsr` (None means 0.1·max|Aᵀb|), and `sparsity` becomes `n_nonzero_coefs`.

    The plain Lassos of scikit-learn, skglm and celer keep `gpsr`'s promises on units and on
    convergence. Any other estimator gets the data as it is, and is taken at its word.
    """
    A = checks.dense_matrix(A)
    b = checks.vector("b", b, len(A))
    estimator, settings = _unnested(estimator, settings)
    check_settings(eta=(eta := settings.get("eta", 0)))
    if eta is None:
        eta = float(0.1 * np.abs(checks.finite(b.astype(A.dtype) @ A)).max())
    model = _build(estimator, settings, eta / len(A))
    default = _default_tol(model)
    if default is None:
        return _fit(model, A, b)
    tol = getattr(model, "tol", None)
    allowed = allowed_gap(tol if "tol" in settings and tol else default, default)

    def fit(A: Array, b: Array, alpha: float, tighter: float) -> Result:
        if tol is None:  # the homotopy has no tolerance, but stops within 1e-7 of alpha
            result = _fit(model.set_params(alpha=alpha / tighter, copy_X=True), A, b / tighter)
            result = replace(result, x=np.asarray(result.x) * tighter)
        else:
            result = _fit(model.set_params(alpha=alpha, tol=tol * tighter), A, b)
        # skglm and LassoLars give no warning at their limit.
        at_limit = (result.iterations or 0) >= model.max_iter
        return replace(result, converged=result.converged and not at_limit)

    return solve_by_library(fit, A, b, model.alpha * len(A), allowed)


def _default_tol(model: Any) -> float | None:
    """The tolerance at which a plain Lasso promises 0.1%. None for any other estimator."""
    library, name = type(model).__module__.partition(".")[0], type(model).__name__
    altered = getattr(model, "positive", False) or getattr(model, "fit_intercept", False)
    given = (getattr(model, key, None) for key in ("weights", "jitter"))
    gram = isinstance(getattr(model, "precompute", None), np.ndarray)
    if altered or gram or any(value is not None for value in given):
        return None
    return _DEFAULT_TOL.get(library) if name in ("Lasso", "LassoLars") else None


def _fit(model: Any, A: Array, b: Array) -> Result:
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        model.fit(A, b.astype(A.dtype))
    count = getattr(model, "n_iter_", None)
    return Result.from_x(
        np.ravel(model.coef_).astype(np.float64),
        None if count is None else int(np.max(count)),
        not any(issubclass(warning.category, ConvergenceWarning) for warning in caught),
    )


def _build(estimator: Any, settings: dict[str, Any], alpha: float) -> Any:
    """The unfitted estimator, with `alpha` in the place of a setting `eta`."""
    build = locate(estimator) if isinstance(estimator, str) else estimator
    if not callable(build):
        raise InputError(f"estimator={estimator} is not a class, or the dotted name of one")
    accepted = inspect.signature(build).parameters
    settings = {key: _instantiated(value) for key, value in settings.items()}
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


def _unnested(estimator: Any, settings: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    if isinstance(estimator, Mapping):
        return _target_of(estimator), _keywords(estimator) | settings
    return estimator, settings


def _target_of(node: Mapping[str, Any]) -> str:
    if not isinstance(node.get("_target_"), str):
        raise InputError(f"estimator={node} needs a _target_, such as sklearn.linear_model.Lasso")
    return str(node["_target_"])


def _keywords(node: Mapping[str, Any]) -> dict[str, Any]:
    return {key: node[key] for key in node if key not in ("_target_", "_partial_", "_convert_")}


def _instantiated(value: Any) -> Any:
    """With an object in place of each `_target_` and its settings, as Hydra would make it."""
    if isinstance(value, list):
        return [*map(_instantiated, value)]
    if not isinstance(value, Mapping) or "_target_" not in value:
        return value
    keywords = {key: _instantiated(item) for key, item in _keywords(value).items()}
    made = partial(locate(_target_of(value)), **keywords)
    try:
        return made if value.get("_partial_") else made()
    except TypeError as error:
        raise InputError(str(error)) from None


def _check_settings(estimator: Any, **settings: Any) -> None:
    _build(*_unnested(estimator, settings), alpha=1.0)


# A sweep calls this first, so that a missing library or a mistyped setting stops it at once.
regressor.check_settings = _check_settings  # type: ignore[attr-defined]
