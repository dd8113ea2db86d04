"""What a user is told before a run, about stored rows that count or do not count."""

from collections.abc import Iterator

import pandas as pd

from randcs.store.records import Record
from randcs.store.versions import current_versions
from randcs.sweep.plan import has_measures_of
from randcs.sweep.spec import Sweep


class Notices:
    """What a folder holds of the user's code.

    Args:
        keys: those of all its rows.
        records: those of the commands that have been run into it.
        counted: the keys of the rows that count as done for this run.
    """

    def __init__(self, keys: pd.DataFrame, records: list[Record], counted: pd.DataFrame) -> None:
        self._versions_before = current_versions(keys, records)
        fingerprints = keys["fingerprint"].dropna().unique()
        self._versions_seen = " ".join(fingerprints).split()  # each as name@version
        self._counted = counted
        self._unmarked_cases = set(counted.loc[counted["fingerprint"].isna(), "case"].unique())

    def of_edits(self, versions: dict[str, str]) -> Iterator[str]:
        """A line for each function whose version, in `versions` by name, is not the last run's."""
        for name, version in versions.items():
            if self._versions_before.get(name, version) == version:
                continue
            shown = name.removeprefix("__main__.").partition("#")[0]  # as in SL0.m#3fa1c2
            if f"{name}@{version}" in self._versions_seen:
                yield f"{shown} is back at an earlier version, whose rows count again."
            else:
                yield f"{shown} has changed, so its trials are run again."

    def of_rows_without_fingerprints(self, sweep: Sweep) -> Iterator[str]:
        """A line for each of the sweep's cases whose rows would not show an edit to its method."""
        for case in sweep.cases:
            if case.method.functions and case.key in self._unmarked_cases:
                name = case.method.name
                yield (
                    f"Rows of {name} from randcs 0.1 have no fingerprint, and count as done; "
                    f"if its code has changed since, add 'redo=[{name}]'."
                )

    def of_lacking_measures(self, sweep: Sweep) -> Iterator[str]:
        """A line for each of the sweep's measures that some stored rows lack, as it is now."""
        for measure in sweep.measures:
            lacking = int((~has_measures_of(self._counted, (measure,))).sum())
            if lacking:
                yield (
                    f"{lacking:,} stored rows lack the measure {measure.name}, or have an older "
                    "version of it, so they are run again."
                )
