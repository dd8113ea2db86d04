"""Which version of the user's code counts.

A row's fingerprint is `NAME@VERSION` for each of the user's functions behind it. Of each function,
the version last run counts, and rows of the others lie unused until it is run again.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING
from urllib.parse import unquote

from randcs.store.entry import entry_in
from randcs.store.records import Record

if TYPE_CHECKING:  # a bad setting is refused without the time that pandas takes to import
    import pandas as pd


def fingerprint(names: Iterable[str], versions: Mapping[str, str]) -> str:
    """`NAME@VERSION` for each of the `names` that has one of the `versions`."""
    return " ".join(f"{name}@{versions[name]}" for name in names if name in versions)


def versions_in(text: str) -> dict[str, str]:
    """The versions in the `text` of a fingerprint, by name."""
    versions = {}
    for part in text.split():
        name, _, version = part.partition("@")
        versions[name] = version
    return versions


def shown(name: str) -> str:
    """A function's `name` in a fingerprint, such as SL0.m#3fa1c2, as the user knows it."""
    return unquote(name.removeprefix("__main__.").partition("#")[0])


def current_versions(keys: "pd.DataFrame", records: Sequence[Record]) -> dict[str, str]:
    """Find the version of each function that was last run.

    Args:
        keys: those of a folder's rows, the oldest first. They speak where the records do not.
        records: the folder's records, the latest last.

    Returns:
        The versions by name.
    """
    versions = {}
    for text in keys["fingerprint"].dropna().drop_duplicates(keep="last"):
        versions.update(versions_in(text))
    for record in records:
        versions.update(record.versions)
    return versions


def of_current_versions(keys: "pd.DataFrame", records: Sequence[Record]) -> "pd.DataFrame":
    """Those `keys` whose every function has the version that, by the `records`, was last run."""
    current = current_versions(keys, records)
    if not current:
        return keys
    stale_fingerprints = [
        text
        for text in keys["fingerprint"].dropna().unique()
        if not versions_in(text).items() <= current.items()
    ]
    is_stale = keys["fingerprint"].isin(stale_fingerprints)
    return keys[~is_stale & ~_is_stale_in_format_1(keys, records, current)]


def _is_stale_in_format_1(
    keys: "pd.DataFrame", records: Sequence[Record], current: Mapping[str, str]
) -> "pd.Series[bool]":
    """Format 1 has no fingerprints. Its rows go with the first version recorded, until a `redo`."""
    first_versions: dict[str, str] = {}
    changed = set()
    for record in sorted(records, key=lambda record: record.first):
        first_versions = record.versions | first_versions
        changed.update(record.redone)
    changed.update(name for name, version in first_versions.items() if version != current[name])

    is_format_1 = keys["fingerprint"].isna()
    stale_entries = []
    for text in keys.loc[is_format_1, "settings"].dropna().unique():
        entry = entry_in(text)
        if entry.target in changed or str(entry.items.get("estimator")) in changed:
            stale_entries.append(text)
    return is_format_1 & keys["settings"].isin(stale_entries)


# --- Versions of a function that share one reading of its code.
#
# A version is a digest of the code as it was read. If the function turns out to have changed though
# that digest has not, it gets a *revision*: 3fa1c2~1, then 3fa1c2~2. They are counted, so that runs
# which share a folder and find the same change give it the same name.

_MARK = "~"


def as_read(version: str) -> str:
    """A `version` without its revision."""
    return version.partition(_MARK)[0]


class History:
    """The versions that a folder has seen.

    Args:
        keys: those of its rows, the oldest first. They speak where the records do not.
        records: its records, the latest last.
        aliases: by an older spelling, today's versions and digests of the same code.
    """

    def __init__(
        self, keys: "pd.DataFrame", records: Sequence[Record], aliases: Mapping[str, str]
    ) -> None:
        self._aliases = aliases
        texts = keys["fingerprint"].dropna().drop_duplicates(keep="last")
        runs = [*map(versions_in, texts), *(record.versions for record in records)]
        latest_first = [item for versions in reversed(runs) for item in versions.items()]
        self._seen = list(dict.fromkeys(latest_first))
        self._details: dict[tuple[str, str], dict[str, str]] = {}
        for record in records:
            for name, details in record.details.items():
                known = self._details.setdefault((name, record.versions.get(name, "")), {})
                known.update({part: self._as_today(digest) for part, digest in details.items()})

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
        its_own = [seen for own, seen in self._seen if own == name]
        return [seen for seen in its_own if self._as_today(as_read(seen)) == version]

    def _as_today(self, digest: str) -> str:
        return self._aliases.get(str(digest), digest)  # a stranger's record may hold anything
