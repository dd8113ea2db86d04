"""Giving up on a method whose first trials all fail in the same way.

That is a bug, and the user would rather hear of it than wait. But a method may fail in the hard
cells alone, so it takes about one failure for each of its cases. One good row, or two failures that
differ, end the probation for good. Each swept value of a setting is judged by itself.
"""

import re
from collections import Counter
from typing import NamedTuple

from randcs.store.schema import Row
from randcs.trial.code.failure import places_in
from randcs.trial.methods.case import Case

_FEWEST_FAILURES = 5
_MOST_FAILURES = 30


class _Variant(NamedTuple):
    """A method at one choice of its settings."""

    name: str
    settings: str


class Probation:
    """Judges the methods of the `cases` to be run. Those of the `proven` cases have passed."""

    def __init__(self, cases: list[Case], proven: list[Case]) -> None:
        self._variants: dict[str, _Variant] = {}
        self._case_counts: Counter[_Variant] = Counter()
        self._passed = {_variant_of(case) for case in proven}
        self._given_up: set[_Variant] = set()
        self._symptoms: dict[_Variant, list[str]] = {}
        self.admit(cases)

    def admit(self, cases: list[Case]) -> None:
        """These cases are to be run too. Some may be known already."""
        for case in cases:
            if case.key not in self._variants:
                self._variants[case.key] = _variant_of(case)
                self._case_counts[_variant_of(case)] += 1

    def has_passed(self, case: Case) -> bool:
        """Whether the method of this case will never be given up."""
        return self._variants[case.key] in self._passed

    def is_given_up(self, case: Case) -> bool:
        """Whether the method of this case is to get no more jobs."""
        return self._variants[case.key] in self._given_up

    def note_success(self, case: Case) -> None:
        """A trial of this case has a good row."""
        self._passed.add(self._variants[case.key])

    def note_failure(self, case: Case, row: Row) -> bool:
        """A trial of this case has this failed row. Returns whether that gives its method up."""
        variant = self._variants[case.key]
        symptoms = self._symptoms.setdefault(variant, [])
        symptoms.append(_symptom(row))
        if len(set(symptoms)) > 1:
            self._passed.add(variant)
            return False
        enough = min(max(self._case_counts[variant], _FEWEST_FAILURES), _MOST_FAILURES)
        if len(symptoms) != enough:
            return False
        self._given_up.add(variant)
        return True


def _variant_of(case: Case) -> _Variant:
    return _Variant(case.method.name, case.method.settings)


def _symptom(row: Row) -> str:
    """The error without its numbers, which differ from cell to cell, and where it arose."""
    return re.sub(r"[\d.]+", "", row["error"]) + str(places_in(row.get("traceback") or ""))
