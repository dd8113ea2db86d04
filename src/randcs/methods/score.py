"""Judging a method's answer against the truth."""

from typing import Any

import numpy as np

from randcs.core.checks import vector
from randcs.core.errors import InputError
from randcs.core.result import Array, Result


def as_result(answer: Any, n: int, *, complex_too: bool = False) -> Result:
    """Check what a method returned: a vector, or a `Result`."""
    if answer is None:
        raise InputError("the method returned None; expected a vector or a Result")
    given = answer if isinstance(answer, Result) else Result(answer, np.empty(0))
    x = None if given.x is None else vector("the returned x", given.x, complex_too=True)
    if x is not None and x.dtype.kind == "c" and not complex_too:
        raise InputError("the returned x is complex, and the problem is real")
    if x is not None and len(x) != n:
        raise InputError(f"the returned x has shape {np.asarray(given.x).shape}; expected ({n},)")
    support = np.unique(given.support) if x is None else np.flatnonzero(x)
    if len(support) and (support.dtype.kind not in "iu" or support[0] < 0 or support[-1] >= n):
        raise InputError(f"the returned support must hold whole numbers from 0 to {n - 1}")
    iterations = None if given.iterations is None else int(given.iterations)
    return Result(x, support, iterations, bool(given.converged))


def accuracy(result: Result, z: Array, *, up_to_scale: bool = False) -> dict[str, Any]:
    """R, the counts behind it, and ‖x − z‖/‖z‖: between unit vectors, if `up_to_scale`."""
    found, true = len(result.support), int(np.count_nonzero(z))
    shared = int(np.count_nonzero(z[result.support.astype(int)]))
    either = found + true - shared
    error = None
    if (x := result.x) is not None and true:
        if up_to_scale:
            x, z = x / (np.linalg.norm(x) or 1), z / np.linalg.norm(z)
        error = float(np.linalg.norm(x - z) / np.linalg.norm(z))
    return {
        "jaccard": shared / either if either else 1.0,
        "false_positives": found - shared,
        "false_negatives": true - shared,
        "relative_error": error,
    }
