"""A sweep's settings, once they have been checked."""

from dataclasses import dataclass, field
from pathlib import Path

from randcs.sweep.pools.pools_job import Resources
from randcs.trial.methods.case import Case
from randcs.trial.methods.methods_own_measure import OwnMeasure


@dataclass(frozen=True)
class Sweep:
    """What a results folder should hold.

    Attributes:
        trials: each case, with the numbers of its trials.
        results: the folder.
        resources: where the jobs run.
        redo: the names of the methods whose stored rows are to be run again.
        report: whether the folder's report is written afterwards.
    """

    trials: tuple[tuple[Case, range], ...]
    results: Path
    resources: Resources = field(default_factory=Resources)
    redo: frozenset[str] = frozenset()
    report: bool = True

    @property
    def cases(self) -> list[Case]:
        return [case for case, _ in self.trials]

    @property
    def measures(self) -> tuple[OwnMeasure, ...]:
        """The study's own, which all its cases share."""
        return self.trials[0][0].measures

    @property
    def redone_cases(self) -> list[Case]:
        return [case for case in self.cases if case.method.name in self.redo]

    @property
    def functions(self) -> set[str]:
        """The names of the user's code that it runs."""
        return {name for case in self.cases for name in case.functions}
