"""Whether a stored row agrees with the same trial, solved again.

A row does not hold x, so what is compared is every number that follows from it. One that differs
between two fresh solves, such as a time among the extras, is no evidence of anything.
"""

import json
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from randcs.store.schema import Row
from randcs.sweep.recheck.probes import Probe, Subject
from randcs.trial.methods.case import Case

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


def _tolerance_of(case: Case) -> Tolerance:
    """How far rounding alone moves a well-behaved method's numbers.

    A batch of another size is rounded otherwise, and a network may work in single precision.
    """
    return SINGLE if case.dtype in ("float32", "complex64") or case.method.batch else DOUBLE


def _numbers_of(row: Row, measures: Collection[str], *, only_the_answer: bool = False) -> Numbers:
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
        values.pop("extras.setup_seconds", None)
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


def _is_rounded_otherwise(stored: Row, fresh: Row, tolerance: Tolerance) -> bool:
    """Whether the two were computed on other machines or libraries, or their last digits say so."""
    if any(stored.get(name) != fresh.get(name) for name in _MACHINE):
        return True
    then, now = stored.get("relative_error"), fresh.get("relative_error")
    if then is None or then == now:
        return False
    return _are_close(then, now, tolerance)


def _within_rounding(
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


# --- What the solves of a subject's probes show.


class Finding(Enum):
    """What is found of the answers. Of a subject's probes, the first in this order decides."""

    RANDOM = auto()
    DIFFERENT = auto()
    UNKNOWN = auto()
    SAME = auto()


@dataclass
class Verdict:
    """A `finding`, with the `reason` if it is unknown, and the measures' functions that differ."""

    finding: Finding
    reason: str = ""
    changed_measures: set[str] = field(default_factory=set)

    @property
    def shows_a_change(self) -> bool:
        return self.finding is Finding.DIFFERENT or bool(self.changed_measures)


def verdict_on(subject: Subject) -> Verdict:
    """The verdict from the solves so far. More of them may overturn one that shows a change."""
    if not subject.probes:
        return Verdict(Finding.UNKNOWN, f"the cheapest takes {subject.least_seconds:,.1f} s")
    verdicts = [_verdict_on(probe, is_built_in=not subject.method) for probe in subject.probes]
    first = min(verdicts, key=lambda verdict: verdict.finding.value)
    measures = {target for verdict in verdicts for target in verdict.changed_measures}
    return Verdict(first.finding, first.reason, measures)


def _verdict_on(probe: Probe, *, is_built_in: bool) -> Verdict:
    """Rule out chance and then rounding. What still differs is the measures', or the answer's."""
    obstacle = _why_not_comparable(probe)
    if obstacle is not None:
        return Verdict(Finding.UNKNOWN, obstacle)

    difference = _difference_in(probe, is_built_in=is_built_in)
    if difference.is_chance:
        return Verdict(Finding.RANDOM)
    if difference.may_be_hidden:
        return Verdict(Finding.UNKNOWN, "its answers hang on rounding, which differs here")

    measures = {MEASURE + measure.name: measure.target for measure in probe.measures}
    if difference.names <= measures.keys():
        return Verdict(Finding.SAME, changed_measures={measures[n] for n in difference.names})
    return _of_another_answer(probe, is_built_in=is_built_in)


def _why_not_comparable(probe: Probe) -> str | None:
    if not probe.solves:
        return probe.failure or ""
    if _was_told_another_sparsity(probe):
        return "an earlier randcs gave it the nominal s"
    return None


class _Difference(NamedTuple):
    """How a probe's fresh solves differ from its stored row.

    Attributes:
        names: those of the numbers that differ by more than chance and rounding explain.
        is_chance: whether the fresh answers differ among themselves.
        may_be_hidden: whether rounding explains all, but moves the answer enough to hide an edit.
    """

    names: set[str]
    is_chance: bool
    may_be_hidden: bool = False


def _difference_in(probe: Probe, *, is_built_in: bool) -> _Difference:
    # What a built-in method reports of itself may change with our releases.
    measures = [measure.name for measure in probe.measures]
    numbers = partial(_numbers_of, measures=measures, only_the_answer=is_built_in)
    then = numbers(probe.stored)
    solves = [numbers(row) for row in probe.solves]
    now = solves[0]

    tolerance = _tolerance_of(probe.job.case)
    by_chance = unsteady(solves, tolerance)
    is_chance = bool(by_chance & ANSWER)
    names = differing(then, now, tolerance) - by_chance
    if not probe.nudged or not _is_rounded_otherwise(probe.stored, probe.solves[0], tolerance):
        return _Difference(names, is_chance)

    names -= _within_rounding(names, then, now, [numbers(row) for row in probe.nudged])
    has_moved_far = bool(differing(then, now, SINGLE) & ANSWER)
    return _Difference(names, is_chance, may_be_hidden=has_moved_far and not names)


def _of_another_answer(probe: Probe, *, is_built_in: bool) -> Verdict:
    if is_built_in and _release_of(probe.stored) != _release_of(probe.solves[0]):
        # We may have mended the method since, and the user's problem must not be blamed for that.
        method = probe.job.case.method.name
        reason = f"{method} now answers otherwise, but another version of randcs stored them"
        return Verdict(Finding.UNKNOWN, reason)
    return Verdict(Finding.DIFFERENT)  # and so the measures may well differ too


def _release_of(row: Row) -> str | None:
    versions: dict[str, str] = json.loads(row["versions"] or "{}")
    return versions.get("randcs")


def _was_told_another_sparsity(probe: Probe) -> bool:
    """Before format 3 the sparsity was taken to be s. Such rows are promised to count as done."""
    case = probe.job.case
    uses_sparsity = "sparsity" in case.method.needs or case.method.largest
    is_older = probe.stored["sparsity"] is None
    return uses_sparsity and is_older and probe.solves[0]["sparsity"] != case.problem.s
