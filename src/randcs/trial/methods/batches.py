"""Several trials of one matrix in one call: stacking what goes in, and parting what comes out.

The trials lie along the last axis of everything, even where there is only one. So a solver meets
the same shapes in a run, in its short last batch, and in a replay.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from randcs.core.checks import double, number_array
from randcs.core.errors import InputError
from randcs.core.result import Array, Result, as_numpy
from randcs.trial.methods.case import Case
from randcs.trial.methods.score import as_result, built_in_measures, real_numbers, scores_of
from randcs.trial.problem.instance import Instance


def stacked(values: Sequence[Any]) -> Array:
    """One value of each trial, as one array. Those that differ in shape are its objects."""
    try:
        return np.stack([as_numpy(value) for value in values], axis=-1)
    except (ValueError, TypeError):
        return np.fromiter(values, object, len(values))


def columns_of(x: Any, n: int, count: int) -> Array:
    """The answers of so many trials, a row each. They need not be finite."""
    X = number_array("the returned x", x, complex_too=True)
    if X.shape != (n, count) and not (count == 1 and X.shape == (n,)):
        raise InputError(
            f"the returned x has shape {X.shape}; expected {(n, count)}, with a column for each "
            "of b's, since its entry has _batch_"
        )
    return np.array(X.reshape(n, count).T, double(X), order="C")


def results_in(answer: Any, n: int, count: int, *, complex_too: bool) -> list[Result | InputError]:
    """Check the `answer` to a batch of `count` trials. A column that is unsound fails alone."""
    if answer is None or isinstance(answer, tuple):
        as_result(answer, (n, count))  # which says what to return
    given = answer if isinstance(answer, Result) else Result(answer, np.empty(0))
    if given.x is None:
        raise InputError("a method with _batch_ must return an x, and not a support alone")
    if not isinstance(given.extras, Mapping):
        raise InputError("extras must be a dict, such as {'name': number}")
    rows = columns_of(given.x, n, count)
    iterations = _of_each("iterations", given.iterations, count)
    converged = _of_each("converged", given.converged, count)
    extras = {name: _of_each(f"extras.{name}", v, count) for name, v in given.extras.items()}

    # A real, finite x with nothing else to check is most of them, and `as_result` takes its time.
    is_plain: Any = np.isfinite(rows).all(axis=1) & (complex_too or rows.dtype.kind == "f")
    is_plain &= not extras and all(type(one) in (int, type(None)) for one in iterations)
    results: list[Result | InputError] = []
    for trial, (x, is_nonzero) in enumerate(zip(rows, rows != 0, strict=True)):
        own_extras = {name: values[trial] for name, values in extras.items()}
        result = Result(x, is_nonzero.nonzero()[0], iterations[trial], converged[trial], own_extras)
        if is_plain[trial] and type(result.converged) is bool:
            results.append(result)
            continue
        try:
            results.append(as_result(result, (n,), complex_too=complex_too))
        except InputError as error:
            results.append(error)
    return results


def scores_in(
    case: Case, instances: Sequence[Instance], results: Sequence[Result]
) -> list[dict[str, Any]]:
    """The built-in measures of each trial. Those of an ordinary batch are taken all at once."""
    method = case.method
    if len(results) < 2 or method.largest or method.gets_signs or method.lasso:
        return [built_in_measures(case, *pair) for pair in zip(instances, results, strict=True)]
    X = np.array([result.x for result in results])
    Z = np.array([instance.z for instance in instances])
    is_found, is_true = X != 0, Z != 0
    sizes = [flags.sum(axis=1).tolist() for flags in (is_found, is_true, is_found & is_true)]
    errors = _norms(X - Z) / _norms(Z)
    return [scores_of(*one) for one in zip(*sizes, errors.tolist(), strict=True)]


def _norms(rows: Array) -> Array:
    return np.asarray(np.sqrt(np.vecdot(rows, rows).real))


def _of_each(name: str, value: Any, count: int) -> list[Any]:
    """From one number for all the trials, one for each, or a column of numbers for each."""
    if value is None:
        return [None] * count
    numbers = real_numbers(value)
    if numbers is not None and numbers.size in (0, 1):
        return [numbers.item() if numbers.size else []] * count
    if numbers is not None and numbers.size == count == max(numbers.shape):
        return list(numbers.ravel().tolist())
    if numbers is not None and numbers.shape[1:] == (count,):
        return list(numbers.T.tolist())
    raise InputError(
        f"{name} of a batch of {count} must be one real number, one for each trial, or for a list "
        f"in extras an array of iterations × {count}"
    )
