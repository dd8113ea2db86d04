"""The check of one results folder, from choosing its probes to naming the code that has changed.

Most checks end after one solve of each probe. A difference could also be chance or rounding, so it
must stand two more tests: further solves on the same workers, and then on new ones, since a seed
may be drawn at import. Those also solve the rows of earlier revisions, in case one is back.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from randcs.store.versions import shown
from randcs.sweep.pools.protocol import Resources
from randcs.sweep.recheck.agreement import Finding, Verdict, verdict_on
from randcs.sweep.recheck.probes import Subject, new_workers
from randcs.trial.code.snapshot import Snapshot

Version = tuple[str, str]  # a function's name, and one of its versions
Judged = list[tuple[Subject, Verdict]]


@dataclass
class Findings:
    """What a check has found.

    Attributes:
        confirmed: the versions behind rows that came out the same.
        changes: for each difference, the versions of which at least one has changed.
        changed_measures: the functions of the measures that score the same answer otherwise.
        random: the keys of the subjects that disagree with themselves.
        notices: lines for the user, on what is random and what could not be checked.
    """

    confirmed: set[Version] = field(default_factory=set)
    changes: list[set[Version]] = field(default_factory=list)
    changed_measures: set[str] = field(default_factory=set)
    random: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def refuted(self) -> set[Version]:
        return set().union(*self.changes)

    @property
    def suspects(self) -> list[set[str]]:
        """For each difference in an answer or a measure, the functions that may have caused it."""
        of_answers = [{name for name, _ in change} for change in self.changes]
        return of_answers + [{name} for name in sorted(self.changed_measures)]


def check(
    subjects: list[Subject],
    earlier_subjects: Callable[[set[str]], list[Subject]],
    resources: Resources,
    code: Snapshot,
) -> Findings:
    """Solve some stored rows again, and compare.

    Args:
        subjects: the rows that would count.
        earlier_subjects: gives those of earlier revisions, but for the functions that it is named.
        resources: where to solve them.
        code: the user's code.
    """
    with new_workers(subjects, resources, code) as workers:
        workers.solve(subjects)
        workers.solve(_showing_a_change(subjects), times=2)

    doubtful = _showing_a_change(subjects)
    settled = {name for subject in subjects for name in subject.versions}
    settled -= {name for subject in doubtful for name in subject.versions}
    earlier = earlier_subjects(settled)
    with new_workers(doubtful + earlier, resources, code) as workers:
        workers.solve(doubtful + earlier, nudged_too=True)

    # A subject of few functions tells most about which has changed, so those go first.
    ordered = sorted(subjects, key=lambda subject: len(subject.versions))
    judged = [(subject, verdict_on(subject)) for subject in ordered]
    findings = _blamed(judged + [(subject, verdict_on(subject)) for subject in earlier])
    for subject, verdict in judged:
        findings.changed_measures |= verdict.changed_measures
        if verdict.finding is Finding.RANDOM:
            findings.random.append(subject.key)
    findings.notices = [*_of_chance(judged), *_of_unchecked_rows(judged, findings.refuted)]
    return findings


def _showing_a_change(subjects: list[Subject]) -> list[Subject]:
    return [subject for subject in subjects if verdict_on(subject).shows_a_change]


def _blamed(judged: Judged) -> Findings:
    """A row rests on a solver and on its problem's functions. Other rows may clear some of them."""
    findings = Findings()
    for subject, verdict in judged:
        if verdict.finding is Finding.SAME:
            findings.confirmed.update(subject.versions.items())
    for subject, verdict in judged:
        suspects = set(subject.versions.items())
        is_explained = any(change <= suspects for change in findings.changes)
        if verdict.finding is Finding.DIFFERENT and suspects and not is_explained:
            findings.changes.append(suspects - findings.confirmed or suspects)
    return findings


def _of_chance(judged: Judged) -> Iterator[str]:
    named: set[str] = set()
    for subject, verdict in judged:
        functions = subject.versions.keys()
        if verdict.finding is Finding.RANDOM and functions and not named & functions:
            named.update(functions)
            is_batched = any(probe.job.case.together > 1 for probe in subject.probes)
            apart = ", and keep the columns of a batch apart" if is_batched else ""
            yield (
                f"{any_of(functions)} is random: it answers one trial differently each time. To "
                f"make it repeatable, draw from the need rng{apart}. Its stored rows count as done."
            )


def _of_unchecked_rows(judged: Judged, refuted: set[Version]) -> Iterator[str]:
    for subject, verdict in judged:
        stands = subject.is_asked_for and not refuted & subject.versions.items()
        if verdict.finding is Finding.UNKNOWN and stands:
            method = subject.method or "the built-in methods"
            redo = f"redo=[{subject.method or 'METHOD,...'}]"
            yield (
                f"Stored rows of {method} were not checked by solving one again: {verdict.reason}. "
                f'They count as done; after a change outside your code, add "{redo}".'
            )


def any_of(functions: Iterable[str]) -> str:
    """The names of some `functions` as the user knows them, with "or" between them."""
    return " or ".join(sorted(map(shown, functions)))
