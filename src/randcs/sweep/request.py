"""What a command asks of one results folder, once its settings have been checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from randcs.store.records import Record
from randcs.store.versions import fingerprint
from randcs.sweep.pools.protocol import Resources
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import OwnMeasure


@dataclass(frozen=True)
class Sweep:
    """What a results folder should hold.

    Attributes:
        trials: each case, with the numbers of its trials.
        results: the folder.
        resources: where the jobs run.
        redo: the names of the methods whose stored rows are to be run again.
        report: whether the folder's report is written afterwards.
        defaults: as a `Record` has them.
    """

    trials: tuple[tuple[Case, range], ...]
    results: Path
    resources: Resources = field(default_factory=Resources)
    redo: frozenset[str] = frozenset()
    report: bool = True
    defaults: dict[str, dict[str, Any]] = field(default_factory=dict)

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


# --- A sweep with its record.


class Request(NamedTuple):
    """A sweep, and what its folder is to remember of it."""

    sweep: Sweep
    record: Record

    @property
    def precise_figures(self) -> dict[str, dict[str, Any]]:
        """The keys of each figure with a `precision`, by its name. A preset's are among them."""
        figures = self.record.figures
        return {name: keys for name, keys in figures.items() if keys and keys.get("precision")}

    def at_versions(self, versions: Mapping[str, str]) -> "Request":
        """The request, with these `versions` of the user's code in its cases and in its record."""
        sweep = self.sweep
        measures = tuple(m.at_version(versions.get(m.target, "")) for m in sweep.measures)
        trials = []
        for case, numbers in sweep.trials:
            own_fingerprint = fingerprint(case.answering_functions, versions)
            case = replace(case, fingerprint=own_fingerprint, measures=measures)
            trials.append((replace(case, is_redone=case.method.name in sweep.redo), numbers))

        record = replace(
            self.record,
            versions={name: versions[name] for name in sorted(sweep.functions & versions.keys())},
            redone=sorted({name for case in sweep.redone_cases for name in case.method.functions}),
            measures={measure.name: measure.as_recorded() for measure in measures},
            defaults=sweep.defaults,
        )
        return Request(replace(sweep, trials=tuple(trials)), record)
