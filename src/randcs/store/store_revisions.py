"""Versions of a function that share one reading of its code.

A version is a digest of the code as it was read. If the function turns out to have changed though
that digest has not, it gets a *revision*: 3fa1c2~1, then 3fa1c2~2. They are counted, so that runs
which share a folder and find the same change give it the same name.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from randcs.store.records import Record
from randcs.store.versions import versions_in

_MARK = "~"


def as_read(version: str) -> str:
    """A `version` without its revision."""
    return version.partition(_MARK)[0]


class History:
    """The versions that a folder has seen.

    Args:
        keys: those of its rows, the oldest first. They speak where the records do not.
        records: its records, the latest last.
    """

    def __init__(self, keys: pd.DataFrame, records: Sequence[Record]) -> None:
        texts = keys["fingerprint"].dropna().drop_duplicates(keep="last")
        runs = [*map(versions_in, texts), *(record.versions for record in records)]
        latest_first = [item for versions in reversed(runs) for item in versions.items()]
        self._seen = list(dict.fromkeys(latest_first))
        self._details: dict[tuple[str, str], dict[str, str]] = {}
        for record in records:
            for name, details in record.details.items():
                self._details.setdefault((name, record.versions.get(name, "")), {}).update(details)

    def fitting(self, name: str, version: str, details: Mapping[str, str]) -> list[str]:
        """The versions that a function may be at, as far as reading tells.

        Args:
            name: the function's.
            version: its digest.
            details: the digests of what that passes over.

        Returns:
            The one last run first. If none that was seen fits, there is only a new one.
        """
        revisions = self._revisions_of(name, version)
        if not revisions:
            return [version]
        fitting: list[str] = []
        for revision in revisions:
            recorded = self._details.get((name, revision))
            if recorded is None:  # a release recorded none, so only the answers can tell
                fits = revision == revisions[0] or bool(fitting)
            else:
                fits = all(recorded.get(part, digest) == digest for part, digest in details.items())
            if fits:
                fitting.append(revision)
        return fitting or [self.next_revision(name, version)]

    def next_revision(self, name: str, version: str) -> str:
        """A new revision of this `version` of the function with this `name`."""
        taken = self._revisions_of(name, version)
        numbers = [revision.partition(_MARK)[2] for revision in taken]
        highest = max((int(number) for number in numbers if number.isdecimal()), default=0)
        return f"{version}{_MARK}{highest + 1}"

    def _revisions_of(self, name: str, version: str) -> list[str]:
        return [seen for own, seen in self._seen if own == name and as_read(seen) == version]
