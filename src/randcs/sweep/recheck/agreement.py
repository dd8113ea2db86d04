"""Comparing a stored row with the same trial, solved again.

A row does not hold x, so what is compared is every number that follows from it. One that differs
between two fresh solves, such as a time among the extras, is no evidence of anything.
"""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from randcs.store.schema import Row

Numbers = dict[str, float]

ANSWER = frozenset({"relative_error", "jaccard", "false_positives", "false_negatives", "sparsity"})
MEASURE = "measures."  # what the name of a measure's number starts with
_REPORTED = ("iterations", "converged")
_MACHINE = ("cpu", "blas", "versions")
_SPREADS = 10  # a nudge is one draw of what rounding can do, so more than that is allowed


class Tolerance(NamedTuple):
    relative: float
    absolute: float


DOUBLE = Tolerance(1e-6, 1e-9)
SINGLE = Tolerance(1e-3, 1e-5)


def tolerance_of(dtype: str) -> Tolerance:
    """How far rounding alone moves a well-behaved method's numbers, in this `dtype`."""
    return SINGLE if dtype in ("float32", "complex64") else DOUBLE


def numbers_of(row: Row, measures: Collection[str], *, only_the_answer: bool = False) -> Numbers:
    """Pick what can be compared.

    Args:
        row: a good row, with None where it has no value.
        measures: the names of the measures to take.
        only_the_answer: leave out what the method reports of itself.

    Returns:
        The numbers by name.
    """
    values = {name: row.get(name) for name in ANSWER}
    if not only_the_answer:
        values |= {name: row.get(name) for name in _REPORTED}
        for name, value in json.loads(row.get("extras") or "{}").items():
            values[f"extras.{name}"] = value
    for name, value in json.loads(row.get("measures") or "{}").items():
        if name in measures:
            values[MEASURE + name] = value
    return {name: float(value) for name, value in values.items() if value is not None}


def differing(then: Numbers, now: Numbers, tolerance: Tolerance) -> set[str]:
    """The names in `then` that have another value `now`. An older format lacks some names."""
    return {name for name in then if not _are_close(then[name], now.get(name), tolerance)}


def unsteady(solves: Sequence[Numbers], tolerance: Tolerance) -> set[str]:
    """The names on which several `solves` of one trial disagree."""
    names: set[str] = set()
    for other in solves[1:]:
        names |= differing(solves[0], other, tolerance) | differing(other, solves[0], tolerance)
    return names


def is_rounded_otherwise(stored: Row, fresh: Row) -> bool:
    """Whether the two were computed on other machines or libraries, or their last digits say so."""
    if any(stored.get(name) != fresh.get(name) for name in _MACHINE):
        return True
    then, now = stored.get("relative_error"), fresh.get("relative_error")
    if then is None or then == now:
        return False
    return _are_close(then, now, tolerance_of(stored["dtype"]))


def within_rounding(
    names: Iterable[str], then: Numbers, now: Numbers, nudged: Sequence[Numbers]
) -> set[str]:
    """Those `names` whose change from `then` to `now` is matched by the `nudged` solves.

    No tolerance suits every method: on a hard trial, the last bit of b may change the support. So
    b is nudged in its last digits, and what that does to a number is taken for its tolerance.
    """
    matched = set()
    for name in names:
        if name not in now:
            continue
        spread = max(abs(numbers.get(name, math.inf) - now[name]) for numbers in nudged)
        if not abs(then[name] - now[name]) > _SPREADS * spread:  # NaN is matched too
            matched.add(name)
    return matched


def _are_close(first: float, second: float | None, tolerance: Tolerance) -> bool:
    if second is None:
        return False
    if math.isnan(first) and math.isnan(second):
        return True
    return math.isclose(first, second, rel_tol=tolerance.relative, abs_tol=tolerance.absolute)
