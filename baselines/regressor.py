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
from randcs.core.imports import locate
from randcs.core.result import Array, Result
from randcs.core.values import check_settings
from randcs.linalg.lasso import allowed_gap, default_eta
from randcs.linalg.library import solve_by_library
from randcs.linalg.library_time import library_at_work

_DEFAULT_TOL = {"sklearn": 1e-4, "celer": 1e-4, "skglm": 1e-7}  # those of their entries


def regressor(A: ArrayLike, b: ArrayLike, estimator: Any, **settings: Any) -> Result:
    """Fit `estimator(**settings)` without an intercept.

    The plain Lassos of scikit-learn, skglm and celer keep `gpsr`'s promises on units and on
    convergence. Any other estimator gets the data as it is, and is taken at its word.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        estimator: a class, its dotted name, or a dict with that name as `_target_` and settings.
        **settings: the estimator's. Two are translated: `eta` becomes alpha = η/k, which puts a
            Lasso on the objective of `gpsr` (None means 0.1·max|Aᵀb|), and `sparsity` becomes
            `n_nonzero_coefs`.

    Returns:
        A `Result` whose x is the estimator's `coef_`, and whose `iterations` is its `n_iter_`.
        A plain Lasso has the extra `tol_used`, which is tighter than its `tol` if the duality gap
        called for it.
    """
    A = checks.dense_matrix(A)
    b = checks.vector("b", b, len(A))
    estimator, settings = _unnested(estimator, settings)
    eta = settings.get("eta", 0)
    check_settings(eta=eta)
    if eta is None:
        eta = default_eta(b.astype(A.dtype) @ A)
    model = _build(estimator, settings, eta / len(A))
    if not _is_plain_lasso(model):
        return _fit(model, A, b)

    tol = getattr(model, "tol", None)
    default = _DEFAULT_TOL[_library_of(model)]
    asked = tol if "tol" in settings and tol else default
    fit = partial(_fit_homotopy if tol is None else _fit_to_tolerance, model)
    return solve_by_library(fit, A, b, model.alpha * len(A), tol, allowed_gap(asked, default))


def _fit_to_tolerance(model: Any, A: Array, b: Array, alpha: float, tol: float) -> Result:
    return _fit_lasso(model.set_params(alpha=alpha, tol=tol), A, b)


def _fit_homotopy(model: Any, A: Array, b: Array, alpha: float, tighter: float) -> Result:
    """It has no tolerance, but stops within 1e-7 of alpha, and larger data tightens that."""
    result = _fit_lasso(model.set_params(alpha=alpha / tighter, copy_X=True), A, b / tighter)
    return replace(result, x=np.asarray(result.x) * tighter)


def _fit_lasso(model: Any, A: Array, b: Array) -> Result:
    result = _fit(model, A, b)
    # skglm and LassoLars give no warning at their limit.
    at_limit = (result.iterations or 0) >= model.max_iter
    return replace(result, converged=result.converged and not at_limit)


def _library_of(model: Any) -> str:
    return type(model).__module__.partition(".")[0]


def _is_plain_lasso(model: Any) -> bool:
    """Whether it is a known library's Lasso, with no setting that changes the objective."""
    if _library_of(model) not in _DEFAULT_TOL or type(model).__name__ not in ("Lasso", "LassoLars"):
        return False
    if getattr(model, "positive", False) or getattr(model, "fit_intercept", False):
        return False
    if any(getattr(model, setting, None) is not None for setting in ("weights", "jitter")):
        return False
    # A Gram matrix of the user's would not match the rescaled data.
    return not isinstance(getattr(model, "precompute", None), np.ndarray)


def _fit(model: Any, A: Array, b: Array) -> Result:
    from sklearn.exceptions import ConvergenceWarning

    b = b.astype(A.dtype)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        with library_at_work():
            model.fit(A, b)
    x = np.ravel(model.coef_).astype(np.float64)
    counts = getattr(model, "n_iter_", None)  # some estimators have one for each target
    iterations = None if counts is None else int(np.max(counts))
    warned = any(issubclass(warning.category, ConvergenceWarning) for warning in caught)
    return Result.from_x(x, iterations, converged=not warned)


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
    """The estimator and all its settings. Those given beside a dict win over the dict's own."""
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
        return [_instantiated(item) for item in value]
    if not isinstance(value, Mapping) or "_target_" not in value:
        return value
    keywords = {key: _instantiated(item) for key, item in _keywords(value).items()}
    make = partial(locate(_target_of(value)), **keywords)
    if value.get("_partial_"):
        return make
    try:
        return make()
    except TypeError as error:
        raise InputError(str(error)) from None


def _check_settings(estimator: Any, **settings: Any) -> None:
    estimator, settings = _unnested(estimator, settings)
    _build(estimator, settings, alpha=1.0)


# A sweep calls this first, so that a missing library or a mistyped setting stops it at once.
regressor.check_settings = _check_settings  # type: ignore[attr-defined]
