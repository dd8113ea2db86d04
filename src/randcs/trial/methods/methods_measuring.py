"""Scoring an answer by the study's own measures, off the clock."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.result import Array
from randcs.trial.code.arguments import arguments_of
from randcs.trial.code.failure import definition, describe_failure
from randcs.trial.methods.case import Case
from randcs.trial.methods.methods_offers import is_named_by_the_study, offered
from randcs.trial.methods.methods_own_measure import OF_THE_TRIAL, OwnMeasure
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError, located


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
            keywords[name] = offered(name, measure.step.setting, case, instance)
    with instance.workspace.watching(measure.step):
        answer = function(**keywords)
    return _as_value(answer)


def _array_named(name: str, instance: Instance, x: Array | None) -> Any:
    """As the problem drew it, whatever the solver or another measure has done to theirs."""
    if name == "A":
        # Only an array can be lent read-only. A sparse matrix is copied.
        return instance.matrix(writable=not instance.is_dense, freshly_written=False)
    if name == "b":
        return instance.measurements()
    return np.array(instance.z if name == "z" else x)


def _as_value(answer: Any) -> float | bool:
    number = np.asarray(answer if np.isscalar(answer) or hasattr(answer, "dtype") else None)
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
