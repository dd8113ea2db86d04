"""Judging a method's answer against the truth."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from randcs.core.checks import indices_below, number_array, vector, vectors
from randcs.core.errors import InputError
from randcs.core.result import Array, Result, support_of
from randcs.linalg.lasso import objective_and_gap
from randcs.linalg.thresholds import largest
from randcs.trial.methods.case import Case
from randcs.trial.problem.instance import Instance


def as_result(answer: Any, shape: tuple[int, ...], *, complex_too: bool = False) -> Result:
    """Check what a method returned.

    Args:
        answer: an x, or a `Result`.
        shape: that of the signal, which is (n,) or (n, L).
        complex_too: whether the problem is complex.

    Returns:
        A `Result` of plain types, whose support is the nonzeros of its x if it has one.

    Raises:
        InputError: the answer is anything else.
    """
    n = shape[0]
    if answer is None:
        raise InputError("the method returned None; expected a vector or a Result")
    if isinstance(answer, tuple) and not _is_vector(answer, n):
        raise InputError(
            "the method returned a tuple; return x alone, or "
            "randcs.Result.from_x(x, iterations=..., extras={'name': number})"
        )
    given = answer if isinstance(answer, Result) else Result(answer, np.empty(0))
    if given.x is None:
        x = None
        support = indices_below("the returned support", given.support, n)
    else:
        x = _checked_x(given.x, shape, complex_too)
        support = support_of(x)
    iterations = None if given.iterations is None else int(given.iterations)
    return Result(x, support, iterations, bool(given.converged), _extras(given.extras))


def _is_vector(items: tuple[Any, ...], n: int) -> bool:
    return len(items) == n and all(np.isscalar(item) for item in items)


def _checked_x(given: Any, shape: tuple[int, ...], complex_too: bool) -> Array:
    name = "the returned x"
    x = number_array(name, given, complex_too=True)
    if len(shape) == 1:
        x = vector(name, x, complex_too=True)
    elif x.shape == shape:
        x = vectors(name, x, len(x), complex_too=True)
    if x.dtype.kind == "c" and not complex_too:
        raise InputError(f"{name} is complex, and the problem is real")
    if x.shape != shape:
        raise InputError(f"{name} has shape {np.shape(given)}; expected {shape}")
    return x


def built_in_measures(case: Case, instance: Instance, result: Result) -> dict[str, Any]:
    """The `accuracy` of a checked `result` on this trial, and a Lasso's `duality_gap`."""
    method = case.method
    keep = len(instance.support) if method.largest else None
    measures = accuracy(result, instance.z, up_to_scale=method.gets_signs, keep=keep)
    measures["duality_gap"] = _duality_gap(case, instance, result.x)
    return measures


def _duality_gap(case: Case, instance: Instance, x: Array | None) -> float | None:
    if not case.method.lasso or x is None:
        return None
    A = instance.matrix(writable=False, freshly_written=False)
    eta = case.method.keywords["eta"]
    _, gap = objective_and_gap(A, instance.measurements(), x, eta)
    return gap


def accuracy(
    result: Result, z: Array, *, up_to_scale: bool = False, keep: int | None = None
) -> dict[str, Any]:
    """Score an answer.

    Args:
        result: the answer.
        z: the truth. If it is a matrix, the support is its rows, and norms are Frobenius.
        up_to_scale: take the error between unit vectors.
        keep: take only so many of x's largest nonzeros for its support. The error is of all of x.

    Returns:
        R as `jaccard`, the `false_positives` and `false_negatives` behind it, and ‖x − z‖/‖z‖ as
        `relative_error`, which is None without an x.
    """
    support = result.support
    if keep and result.x is not None and len(support) > keep:
        support = largest(result.x, keep)
    found = len(support)
    is_true = np.any(z, axis=1) if z.ndim == 2 else z
    true = int(np.count_nonzero(is_true))
    shared = int(np.count_nonzero(is_true[support]))
    either = found + true - shared
    has_an_error = result.x is not None and true > 0
    return {
        "jaccard": shared / either if either else 1.0,
        "false_positives": found - shared,
        "false_negatives": true - shared,
        "relative_error": _relative_error(result.x, z, up_to_scale) if has_an_error else None,
    }


def _relative_error(x: Any, z: Array, up_to_scale: bool) -> float:
    if up_to_scale:
        x = x / (_norm(x) or 1)
        z = z / _norm(z)
    return _norm(x - z) / _norm(z)


def _norm(x: Array) -> float:
    return math.sqrt(np.vdot(x, x).real)


def _extras(extras: Any) -> dict[str, float | list[float]]:
    if not isinstance(extras, Mapping):
        raise InputError("extras must be a dict, such as {'name': number}")
    checked = {}
    for name, value in extras.items():
        numbers = _real_numbers(value)
        if not isinstance(name, str) or numbers is None or numbers.ndim > 1:
            raise InputError(
                f"extras[{name!r}] must be one real number or a list of them, under a name"
            )
        if numbers.size:  # the list of a method that took no iteration says nothing
            checked[name] = numbers.astype(float).tolist()
    return checked


def _real_numbers(value: Any) -> Array | None:
    try:
        numbers = np.asarray(value)
    except ValueError:  # lists of unequal lengths
        return None
    return numbers if numbers.dtype.kind in "biuf" else None
