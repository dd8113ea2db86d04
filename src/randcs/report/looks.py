"""Each method's label, colour and marker: from its entry, or else from its name."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from randcs.core.errors import InputError
from randcs.core.settings import Config, choice, text
from randcs.methods.entry import LOOKS, entry_of
from randcs.plots.look import Look, Looks
from randcs.store.records import Record
from randcs.system.packaged import builtin_entries

# For users' methods: saturated, where the built-in ones have Okabe and Ito's and Tol's muted tones.
_COLORS = ("#E8000B", "#7A00F0", "#FF1F8F", "#0030FF", "#00A8B8")
_MARKERS = ("X", "o", "s", "D", "^", "P", "v")


def stated_looks(entries: Config) -> dict[str, dict[str, str]]:
    """By method, what a config's entries say of its look that no built-in entry says.

    Raises:
        InputError: on a colour, a marker or a text that cannot be drawn.
    """
    stated: dict[str, dict[str, str]] = {}
    for name in entries:
        if not isinstance(name, str) or not isinstance(entries[name], dict) or not entries[name]:
            continue
        entry = entry_of(name, entries)
        builtin = builtin_entries().get(name, {})
        stated[name] = {}
        for key in LOOKS:
            if entry.get(key, "") != builtin.get(key, ""):
                value = _checked(f"method.{name}.{key}", entry[key]) if key in entry else ""
                stated[name][key.strip("_")] = value
    return stated


def looks_of(
    methods: Iterable[str], records: Sequence[Record] = (), study: str | None = None
) -> Looks:
    """How each method appears. It keeps its colour whatever is added, or left out of a figure.

    Args:
        methods: their names.
        records: those of the results folder, which hold the looks that users stated.
        study: the one whose records have the last word.

    Returns:
        The looks by method, users' methods first.
    """
    present = set(methods)
    looks = _default_looks(present, records)
    stated: dict[str, dict[str, str]] = {}
    for record in sorted(records, key=lambda record: record.study == study):
        stated |= record.looks
    chosen = {}
    for name, look in looks.items():
        if name in present:
            chosen[name] = _changed(look, stated.get(name, {}))
    users_of_label = Counter(look.label for look in chosen.values())
    for name, look in chosen.items():
        if users_of_label[look.label] > 1:
            chosen[name] = replace(look, label=f"{look.label} [{name}]")
    return chosen


def _default_looks(present: set[str], records: Sequence[Record]) -> dict[str, Look]:
    """A user's colour follows from the name. If two names ask for one, the first run has it."""
    oldest_first: list[str] = []
    for record in sorted(records, key=lambda record: record.first):
        oldest_first += record.looks
    builtin = builtin_entries()
    looks: dict[str, Look] = {}
    for name in dict.fromkeys([*oldest_first, *sorted(present)]):
        if name not in builtin:
            color = _least_used(name, _COLORS, [look.color for look in looks.values()])
            marker = _least_used(name, _MARKERS, [look.marker for look in looks.values()])
            looks[name] = Look(name, color, marker, featured=True)
    for name, entry in builtin.items():
        looks[name] = Look(*(entry.get(key, "") for key in LOOKS))
    return looks


def _changed(look: Look, stated: dict[str, str]) -> Look:
    """An empty note takes the built-in one away. Any other empty value leaves the default."""
    changes: dict[str, Any] = {}
    for key, value in stated.items():
        if value or key == "note":
            changes[key] = value
    return replace(look, **changes)


def _least_used(name: str, choices: Sequence[str], taken: list[str]) -> str:
    """Among equals, the first from where the name's checksum points."""
    start = zlib.crc32(name.encode()) % len(choices)
    return min([*choices[start:], *choices[:start]], key=taken.count)


def _checked(name: str, value: Any) -> str:
    if name.endswith("_color_"):
        from matplotlib.colors import is_color_like

        if not isinstance(value, str) or not is_color_like(value):
            raise InputError(
                f"{name}={value} is not a colour; give a name such as teal, or '#008080' in quotes"
            )
    if name.endswith("_marker_"):
        return choice(name, str(value), list("osD^v<>PXx+*dhHp81234."))
    if name.endswith("_note_") and value is None:
        return ""
    return text(name, value)
