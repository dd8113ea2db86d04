"""What a command asks of one results folder."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from randcs.store.records import Record
from randcs.store.versions import fingerprint
from randcs.sweep.request import Sweep


class Request(NamedTuple):
    """A sweep, and what its folder is to remember of it."""

    sweep: Sweep
    record: Record

    def at_versions(self, versions: Mapping[str, str]) -> "Request":
        """The request, with these `versions` of the user's code in its cases and in its record."""
        sweep = self.sweep
        measures = tuple(m.at_version(versions.get(m.target, "")) for m in sweep.measures)
        trials = []
        for case, numbers in sweep.trials:
            own_fingerprint = fingerprint(case.answering_functions, versions)
            trials.append((replace(case, fingerprint=own_fingerprint, measures=measures), numbers))

        record = replace(
            self.record,
            versions={name: versions[name] for name in sorted(sweep.functions & versions.keys())},
            redone=sorted({name for case in sweep.redone_cases for name in case.method.functions}),
            measures={measure.name: measure.as_recorded() for measure in measures},
        )
        return Request(replace(sweep, trials=tuple(trials)), record)
