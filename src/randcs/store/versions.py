"""Which version of the user's code counts.

A row's fingerprint is `NAME@VERSION` for each of the user's functions behind it. Of each function,
the version last run counts, and rows of the others lie unused until it is run again.
"""

import json
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from randcs.store.records import Record


def fingerprint(names: Iterable[str], versions: Mapping[str, str]) -> str:
    return " ".join(f"{name}@{versions[name]}" for name in names if name in versions)


def versions_in(text: str) -> dict[str, str]:
    return {name: version for name, _, version in (part.partition("@") for part in text.split())}


def current_versions(keys: pd.DataFrame, records: Sequence[Record]) -> dict[str, str]:
    """By the records, or where they are silent by the rows, which `keys` has the oldest first."""
    texts = keys["fingerprint"].dropna().drop_duplicates(keep="last")
    by_rows = [*map(versions_in, texts)]
    return {k: v for said in by_rows + [r.versions for r in records] for k, v in said.items()}


def of_current_versions(keys: pd.DataFrame, records: Sequence[Record]) -> pd.DataFrame:
    """Format 1 has no fingerprints. Its rows go with the first version recorded, until a `redo`."""
    current = current_versions(keys, records)
    if not current:
        return keys
    first = {
        k: v for r in sorted(records, key=lambda r: r.first)[::-1] for k, v in r.versions.items()
    }
    changed = {name for name in first if first[name] != current[name]}
    changed |= {name for record in records for name in record.redone}
    unmarked = keys["fingerprint"].isna()
    stale_entries = [
        text
        for text in keys.loc[unmarked, "settings"].dropna().unique()
        if changed & {str(json.loads(text).get(key)) for key in ("_target_", "estimator")}
    ]
    stale_texts = [
        text
        for text in keys["fingerprint"].dropna().unique()
        if not versions_in(text).items() <= current.items()
    ]
    stale = keys["fingerprint"].isin(stale_texts) | (
        unmarked & keys["settings"].isin(stale_entries)
    )
    return keys[~stale]
