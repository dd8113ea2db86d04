"""Which version of the user's code counts.

A row's fingerprint is `NAME@VERSION` for each of the user's functions behind it. Of each function,
the version last run counts, and rows of the others lie unused until it is run again.
"""

import json
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from randcs.store.records import Record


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
    return name.removeprefix("__main__.").partition("#")[0]


def current_versions(keys: pd.DataFrame, records: Sequence[Record]) -> dict[str, str]:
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


def of_current_versions(keys: pd.DataFrame, records: Sequence[Record]) -> pd.DataFrame:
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
    keys: pd.DataFrame, records: Sequence[Record], current: Mapping[str, str]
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
        entry = json.loads(text)
        if str(entry.get("_target_")) in changed or str(entry.get("estimator")) in changed:
            stale_entries.append(text)
    return is_format_1 & keys["settings"].isin(stale_entries)
