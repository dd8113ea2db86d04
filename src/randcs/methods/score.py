"""Judging a method's answer against the truth."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from randcs.core.checks import vector
from randcs.core.errors import InputError
from randcs.core.result import Array, Result
from randcs.linalg.thresholds import largest


def as_result(answer: Any, n: int, *, complex_too: bool = False) -> Result:
    """Check what a method returned: a vector, or a `Result`."""
    if answer is None:
        raise InputError("the method returned None; expected a vector or a Result")
    if isinstance(answer, tuple) and not (len(answer) == n and all(map(np.isscalar, answer))):
        raise InputError(
            "the method returned a tuple; return x alone, or "
            "randcs.Result.from_x(x, iterations=..., extras={'name': number})"
        )
    given = answer if isinstance(answer, Result) else Result(answer, np.empty(0))
    if given.x is None:
        x, support = None, np.unique(given.support)
        if len(support) and (support.dtype.kind not in "iu" or support[0] < 0 or support[-1] >= n):
            raise InputError(f"the returned support must hold whole numbers from 0 to {n - 1}")
    else:
        x = vector("the returned x", given.x, complex_too=True)
        if x.dtype.kind == "c" and not complex_too:
            raise InputError("the returned x is complex, and the problem is real")
        if len(x) != n:
            raise InputError(f"the returned x has shape {np.shape(given.x)}; expected ({n},)")
        support = x.nonzero()[0]
    iterations = None if given.iterations is None else int(given.iterations)
    return Result(
        x, support.astype(int, copy=False), iterations, bool(given.converged), _extras(given.extras)
    )


def accuracy(
    result: Result, z: Array, *, up_to_scale: bool = False, keep: int | None = None
) -> dict[str, Any]:
    """R, the counts behind it, and ‖x − z‖/‖z‖: between unit vectors, if `up_to_scale`.

    With `keep`, the support is only so many of x's largest nonzeros. The error is that of all of x.
    """
    x, support = result.x, result.support
    if keep and x is not None and len(support) > keep:
        support = largest(x, keep)
    found, true = len(support), int(np.count_nonzero(z))
    shared = int(np.count_nonzero(z[support]))
    either = found + true - shared
    error = None
    if x is not None and true:
        if up_to_scale:
            x, z = x / (_norm(x) or 1), z / _norm(z)
        error = _norm(x - z) / _norm(z)
    return {
        "jaccard": shared / either if either else 1.0,
        "false_positives": found - shared,
        "false_negatives": true - shared,
        "relative_error": error,
    }


def _norm(x: Array) -> float:
    return math.sqrt(np.vdot(x, x).real)


def _extras(extras: Any) -> dict[str, float]:
    if not isinstance(extras, Mapping):
        raise InputError("extras must be a dict, such as {'name': number}")
    for name, value in extras.items():
        number = np.asarray(value if np.isscalar(value) or hasattr(value, "dtype") else None)
        if not isinstance(name, str) or number.shape or number.dtype.kind not in "biuf":
            raise InputError(f"extras[{name!r}] must be one real number, under a name")
    return {name: float(value) for name, value in extras.items()}
