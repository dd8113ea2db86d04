"""What the solves of a subject's probes show."""

import json
from dataclasses import dataclass, field
from enum import Enum, auto

from randcs.store.schema import Row
from randcs.sweep.recheck import agreement
from randcs.sweep.recheck.agreement import ANSWER, MEASURE, SINGLE, Numbers, tolerance_of
from randcs.sweep.recheck.probes import Probe, Subject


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
    if not probe.solves:
        return Verdict(Finding.UNKNOWN, probe.failure or "")
    if _was_told_another_sparsity(probe):
        return Verdict(Finding.UNKNOWN, "an earlier randcs gave it the nominal s")
    targets = {measure.name: measure.target for measure in probe.measures}

    def numbers_of(row: Row) -> Numbers:
        # What a built-in method reports of itself may change with our releases.
        return agreement.numbers_of(row, targets, only_the_answer=is_built_in)

    tolerance = tolerance_of(probe.job.case.dtype)
    then = numbers_of(probe.stored)
    solves = [numbers_of(row) for row in probe.solves]
    unsteady = agreement.unsteady(solves, tolerance)
    if unsteady & ANSWER:
        return Verdict(Finding.RANDOM)

    changed = agreement.differing(then, solves[0], tolerance) - unsteady
    if probe.nudged and agreement.is_rounded_otherwise(probe.stored, probe.solves[0]):
        nudged = [numbers_of(row) for row in probe.nudged]
        changed -= agreement.within_rounding(changed, then, solves[0], nudged)
        if not changed and agreement.differing(then, solves[0], SINGLE) & ANSWER:
            return Verdict(Finding.UNKNOWN, "its answers hang on rounding, which differs here")

    if all(name.startswith(MEASURE) for name in changed):
        return Verdict(Finding.SAME, "", {targets[name.removeprefix(MEASURE)] for name in changed})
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
