"""Judging an answer against the truth, by the built-in measures and by the study's own."""

import json
import math
import reprlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from randcs.core.checks import indices_below, number_array, vector, vectors
from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.result import Array, Result, as_numpy, support_of
from randcs.linalg.lasso import objective_and_gap
from randcs.linalg.thresholds import largest
from randcs.trial.code.arguments import arguments_of
from randcs.trial.code.failure import definition, describe_failure
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import OF_THE_TRIAL, OwnMeasure
from randcs.trial.methods.needs import is_named_by_the_study, offered
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError, located

# As a share of the norm. An eigenvalue that is nearly double keeps only half of its digits.
_ROUNDING_IN_DOUBLE, _ROUNDING_IN_SINGLE = 1e-8, 1e-4


def computed(answer: Any) -> Any:
    """A method's `answer`, once a library that works in the background has finished it."""
    if not isinstance(answer, Result):
        return as_numpy(answer)
    if isinstance(answer.x, np.ndarray):  # this is on the clock, and `replace` is not free
        return answer
    return replace(answer, x=as_numpy(answer.x), support=as_numpy(answer.support))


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
    answer = computed(answer)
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
    iterations = None if given.iterations is None else int(_number("iterations", given.iterations))
    converged = given.converged is not None and bool(_number("converged", given.converged))
    return Result(x, support, iterations, converged, _extras(given.extras))


def _number(name: str, given: Any) -> float:
    numbers = real_numbers(given)
    if numbers is None or numbers.size != 1 or not np.isfinite(numbers).all():
        raise InputError(f"{name} must be one real number, and not {reprlib.repr(given)}")
    return float(numbers.item())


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
        x = real_if_rounded(x)
    if x.dtype.kind == "c" and not complex_too:
        raise InputError(
            f"{name} is complex, and the problem is real: its imaginary part is "
            f"{_norm(x.imag) / _norm(x):.2g} of its norm, which is more than rounding; "
            "return x.real if that part means nothing, or in a _call_ add x = real(x)"
        )
    if x.shape != shape:
        raise InputError(f"{name} has shape {np.shape(given)}; expected {shape}")
    return x


def real_if_rounded(numbers: Array) -> Array:
    """The real part of some `numbers` if the imaginary one is mere rounding, or else them all."""
    if numbers.dtype.kind != "c":
        return numbers
    # By the values and not the type, since a solver may have cast its singles to doubles.
    with np.errstate(over="ignore"):
        is_single = np.array_equal(numbers, numbers.astype(np.complex64))
    rounding = _ROUNDING_IN_SINGLE if is_single else _ROUNDING_IN_DOUBLE
    return numbers.real.copy() if _norm(numbers.imag) <= rounding * _norm(numbers) else numbers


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
    has_an_error = result.x is not None and true > 0
    error = _relative_error(result.x, z, up_to_scale) if has_an_error else None
    return scores_of(found, true, shared, error)


def scores_of(found: int, true: int, shared: int, error: float | None) -> dict[str, Any]:
    """An `accuracy`, from the sizes of the two supports and of their overlap, and the `error`."""
    either = found + true - shared
    return {
        "jaccard": shared / either if either else 1.0,
        "false_positives": found - shared,
        "false_negatives": true - shared,
        "relative_error": error,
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
        numbers = real_numbers(value)
        if not isinstance(name, str) or numbers is None or numbers.squeeze().ndim > 1:
            raise InputError(f"extras.{name} must be one real number or a list, under a name")
        if numbers.ndim > 1:  # a row, a column or one number, as MATLAB has them
            numbers = numbers.squeeze()
        if numbers.size:  # the list of a method that took no iteration says nothing
            checked[name] = numbers.astype(float).tolist()
    return checked


def real_numbers(value: Any) -> Array | None:
    """A number or any collection of them as an array, or None if the `value` is anything else."""
    items = [as_numpy(item) for item in value] if isinstance(value, list | tuple) else value
    try:
        numbers = real_if_rounded(np.asarray(as_numpy(items)))
    except ValueError:  # lists of unequal lengths
        return None
    return numbers if numbers.dtype.kind in "biuf" else None


# --- Scoring an answer by the study's own measures, off the clock.


def measure_columns(
    case: Case, instance: Instance, x: Array | None, known_errors: Mapping[str, str]
) -> dict[str, str | None]:
    """Take every measure of the case. One that fails leaves the others as they are.

    Args:
        case: the method and its problem, with the measures.
        instance: the trial.
        x: the answer, or None for a support alone.
        known_errors: by name, what to say of the measures that must not be called, since they have
            crashed or hung on this trial.

    Returns:
        The row's `measures`, `measure_errors` and `measure_versions`. A measure that failed has no
        version there, so the row is run again as one that lacks it.
    """
    values = {}
    errors = dict(known_errors)
    versions = []
    for measure in case.measures:
        if measure.name in errors:
            continue
        try:
            value = take_measure(measure, case, instance, x)
        except ProblemError:
            raise
        except (Exception, SystemExit) as error:
            errors[measure.name] = _message_of(error, measure)
            continue
        versions.append(f"{measure.name}@{measure.version}")
        if value is not None:
            values[measure.name] = value
    return {
        "measures": json.dumps(values) if values else None,
        "measure_errors": json.dumps(errors) if errors else None,
        "measure_versions": " ".join(versions) or None,
    }


def take_measure(
    measure: OwnMeasure, case: Case, instance: Instance, x: Array | None
) -> float | bool | None:
    """Call one measure with what it asks for. Whatever it raises passes through.

    Args:
        measure: the measure.
        case: the method and its problem.
        instance: the trial.
        x: the answer, or None for a support alone.

    Returns:
        Its value, or None if it asks for an x and there is none.
    """
    function = locate(measure.target)
    arguments = arguments_of(function)
    if x is None and "x" in arguments.names:
        return None

    keywords = measure.keywords
    for name in arguments.names:
        if name in keywords:
            continue
        if name in OF_THE_TRIAL:
            keywords[name] = _array_named(name, instance, x)
        elif name in arguments.required or is_named_by_the_study(name, instance):
            # Any other default stands. In ssim(x, z, sigma=1.5), sigma is not the noise level.
            keywords[name] = offered(name, measure.step.setting, instance, case.kernels)
    with instance.workspace.watching(measure.step):
        answer = function(**keywords)
    value = _as_value(answer)
    if measure.decibels and (value < 0 or isinstance(value, bool)):
        raise InputError(f"it returned {value}; _decibels_ is for a power, which is at least 0")
    return value


def _array_named(name: str, instance: Instance, x: Array | None) -> Any:
    """As the problem drew it, whatever the solver or another measure has done to theirs."""
    if name == "A":
        # Only an array can be lent read-only. A sparse matrix is copied.
        return instance.matrix(writable=not instance.is_dense, freshly_written=False)
    if name == "b":
        return instance.measurements()
    return np.array(instance.z if name == "z" else x)


def _as_value(answer: Any) -> float | bool:
    is_numeric = np.isscalar(answer) or hasattr(answer, "dtype")
    number = real_if_rounded(np.asarray(as_numpy(answer) if is_numeric else None))
    if number.size != 1 or number.dtype.kind not in "biuf":
        what = f"shape {number.shape}" if number.size != 1 else repr(answer)[:40]
        raise InputError(f"it returned {what}; expected one real number, or a bool")
    if number.dtype.kind == "b":
        return bool(number.item())
    if math.isnan(number.item()):
        raise InputError("it returned NaN")
    return float(number.item())


def _message_of(error: BaseException, measure: OwnMeasure) -> str:
    failure = describe_failure(error)
    said = " ".join(failure["error"].removeprefix("InputError: ").split())
    return located(said, failure["traceback"] or definition(locate(measure.target)))
