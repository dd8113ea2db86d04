"""Settling which version of the user's code a command runs, and saying what has changed.

It is done once for each results folder, before anything is planned. Reading the code gives each
function's digest, and the folder's history the revisions that fit it. Solving a few stored rows
again then confirms one of those, or calls for a new one.
"""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from randcs.core.words import in_words
from randcs.store.read import scan
from randcs.store.records import TO_COME, Record, recall
from randcs.store.versions import History, current_versions, shown, versions_in
from randcs.sweep.plan import asked_for
from randcs.sweep.recheck.blame import Findings, any_of, check
from randcs.sweep.recheck.probes import Subject, subjects_in
from randcs.sweep.request import Request, Sweep
from randcs.trial.code.snapshot import Snapshot

_MOST_EARLIER_FINGERPRINTS = 4


def settle_versions(requests: list[Request], code: Snapshot) -> tuple[list[Request], list[str]]:
    """Find the version of each of the user's functions.

    Args:
        requests: all of a command's.
        code: the copy of the code that they run.

    Returns:
        The requests with those versions, and lines for the user.
    """
    if code.files.keys() & sys.modules.keys():  # only a program of the user's has imported them
        from randcs.trial.code.changed_settings import changed_settings

        for sentence in changed_settings(code):
            warnings.warn(sentence, stacklevel=5)  # at the call of `randcs.run`

    by_folder: defaultdict[Path, list[Request]] = defaultdict(list)
    for request in requests:
        by_folder[request.sweep.results].append(request)
    settled: list[Request] = []
    notices: list[str] = []
    for results, own_requests in by_folder.items():
        folder = _Folder(results, own_requests, code)
        findings = folder.check()
        versions = folder.versions_after(findings)
        settled += folder.requests_at(versions, findings)
        notices += folder.notices(versions, findings)
    return settled, notices


class _Folder:
    """What one results folder knows of the code that some `requests` run into it."""

    def __init__(self, results: Path, requests: list[Request], code: Snapshot) -> None:
        self._requests = requests
        self._code = code
        self._stored = scan(results)
        self._records = recall(results)
        self._history = History(self._stored.keys, self._records, code.aliases)
        self._fitting = {}
        for name in sorted({name for request in requests for name in request.sweep.functions}):
            if name in code.versions:
                details = code.details.get(name, {})
                self._fitting[name] = self._history.fitting(name, code.versions[name], details)
        self._as_read = {name: versions[0] for name, versions in self._fitting.items()}

    def check(self) -> Findings:
        """Solve some of the rows that would count."""
        subjects = self._subjects_at(self._as_read)
        resources = self._requests[0].sweep.resources
        return check(subjects, self._earlier_subjects, resources, self._code)

    def versions_after(self, findings: Findings) -> dict[str, str]:
        """The latest that is confirmed, or else the latest if it is not refuted, or a new one."""
        versions = {}
        for name, fitting in self._fitting.items():
            confirmed = [version for version in fitting if (name, version) in findings.confirmed]
            standing = [v for v in (*confirmed, fitting[0]) if (name, v) not in findings.refuted]
            if standing and name not in findings.changed_measures:
                versions[name] = standing[0]
            else:
                versions[name] = self._history.next_revision(name, self._code.versions[name])
        return versions

    def requests_at(self, versions: Mapping[str, str], findings: Findings) -> list[Request]:
        """The requests, with all that their records are to keep of the code."""
        # Rows of format 1 go with the first version recorded, which must not be a new revision.
        recorded = {name for record in self._records for name in record.versions}
        changed = {name for name in versions if versions[name] != self._as_read[name]}
        requests = []
        for request in self._requests:
            sweep, record = request.at_versions(versions)
            own = record.versions.keys()
            record = replace(
                record,
                details={name: self._code.details.get(name, {}) for name in own},
                redone=sorted({*record.redone, *(own & changed - recorded)}),
                random=findings.random,
            )
            requests.append(Request(sweep, record))
        return requests

    def notices(self, versions: Mapping[str, str], findings: Findings) -> Iterator[str]:
        """What has changed, whose figures lose by it, and what the check could not tell."""
        last_run = current_versions(self._stored.keys, self._records)
        expected = self._as_read | last_run
        changed = {name: version for name, version in versions.items() if version != expected[name]}
        yield from self._of_changes(changed, findings)
        if changed.keys() & last_run.keys():
            yield from self._of_other_studies(versions)
        yield from findings.notices

    def _of_changes(self, changed: Mapping[str, str], findings: Findings) -> Iterator[str]:
        """Each function is back at a version with rows, reads otherwise, or only answers so."""
        texts = self._stored.keys["fingerprint"].dropna().unique()
        with_rows = {item for text in texts for item in versions_in(text).items()}
        reading_the_same = set()
        for name, version in changed.items():
            if (name, version) in with_rows:
                yield f"{shown(name)} is back at an earlier version, whose rows count again."
            elif version == self._as_read[name]:
                yield f"{shown(name)} has changed, so its trials are run again."
            else:
                reading_the_same.add(name)

        for suspects in findings.suspects:
            if suspects & reading_the_same:
                yield (
                    f"{any_of(suspects & reading_the_same)} has changed, so its trials are run "
                    "again: its code reads the same, but a stored trial now comes out differently."
                )

    def _counted_at(self, versions: Mapping[str, str]) -> pd.DataFrame:
        coming = Record("", versions=dict(versions), first=TO_COME)
        return self._stored.counted([*self._records, coming])

    def _subjects_at(self, versions: Mapping[str, str]) -> list[Subject]:
        """Those of the rows that would count, less the random ones and those that are redone."""
        if self._stored.keys.empty:
            return []
        sweeps = [request.at_versions(versions).sweep for request in self._requests]
        keys = self._counted_at(versions)
        redone, _ = asked_for(map(_redone_part_of, sweeps), keys)
        cases = {case.key: case for sweep in sweeps for case in sweep.cases}
        subjects = subjects_in(self._stored, keys.drop(redone.index), cases, versions.keys())
        random = {key for record in self._records for key in record.random}
        return [subject for subject in subjects if subject.key not in random]

    def _earlier_subjects(self, settled: set[str]) -> list[Subject]:
        """Those of other revisions that fit. The `settled` functions stay at theirs."""
        fitting = {(name, v) for name, versions in self._fitting.items() for v in versions}
        texts = self._stored.keys["fingerprint"].dropna().drop_duplicates(keep="last")
        earlier = []
        for text in reversed(texts.tolist()):
            versions = versions_in(text)
            moved = {name for name in versions if versions[name] != self._as_read.get(name)}
            if moved and versions.items() <= fitting and not moved & settled:
                earlier.append(text)
        subjects = []
        for text in earlier[:_MOST_EARLIER_FINGERPRINTS]:
            then = self._subjects_at(self._as_read | versions_in(text))
            subjects += [subject for subject in then if subject.fingerprint == text]
        return subjects

    def _of_other_studies(self, versions: Mapping[str, str]) -> Iterator[str]:
        """A line for each other study or study file whose rows stop counting and are not run."""
        trial = ["case", "trial"]
        before = self._stored.counted(self._records)
        after = pd.MultiIndex.from_frame(self._counted_at(versions)[trial])
        lost = before[~pd.MultiIndex.from_frame(before[trial]).isin(after)]
        run_again, _ = asked_for([request.sweep for request in self._requests], lost)
        places = lost.index.difference(run_again.index).to_numpy()
        rows = self._stored.table.select(["study", "method"]).take(places).to_pandas()

        latest = {(record.study, record.source): record for record in self._records}
        for request in self._requests:
            latest.pop((request.record.study, request.record.source), None)
        for (study, _), record in latest.items():
            methods = sorted(set(rows.loc[rows["study"] == study, "method"]))
            is_outdated = any(versions.get(name, v) != v for name, v in record.versions.items())
            if methods and is_outdated:
                yield (
                    f"The figures of the study {study} lose {in_words(methods)}, whose rows there "
                    f"are of the other version. Run it again: {record.command}"
                )


def _redone_part_of(sweep: Sweep) -> Sweep:
    trials = [(case, numbers) for case, numbers in sweep.trials if case.method.name in sweep.redo]
    return replace(sweep, trials=tuple(trials))
