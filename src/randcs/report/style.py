"""Each method's label, colour and marker: from its entry, or else from its name."""

import json
import zlib
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from randcs.core.errors import InputError
from randcs.core.packaged import builtin_entries
from randcs.core.values import Config, choice, text
from randcs.report.plots.maths import marked
from randcs.report.plots_look import Look, Looks, Style
from randcs.store.records import Record
from randcs.trial.methods.entries import LOOKS, entry_of

# For users' methods: saturated, where the built-in ones have Okabe and Ito's and Tol's muted tones.
_COLORS = ("#E8000B", "#7A00F0", "#FF1F8F", "#0030FF", "#00A8B8")
_MARKERS = ("X", "o", "s", "D", "^", "P", "v")
_ALWAYS_THERE = {"_label_", "_color_", "_marker_"}  # in a built-in entry
# This method has the answers of that one, whose label it takes where it is shown without it.
_STANDS_FOR = {"omp_batched": "omp"}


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
        if "_target_" in entry and not entry.keys() >= builtin.keys() & _ALWAYS_THERE:
            builtin = {}  # the entry took the built-in one's place, and inherited nothing
        stated[name] = {}
        for key in LOOKS:
            if entry.get(key, "") != builtin.get(key, ""):
                value = _checked(f"method.{name}.{key}", entry[key]) if key in entry else ""
                stated[name][key.strip("_")] = value
    return stated


def looks_in(
    rows: pd.DataFrame,
    records: Sequence[Record],
    style: Style | None = None,
    shown: Collection[str] | None = None,
) -> Looks:
    """How each method of some rows appears.

    Args:
        rows: those of one study, or of several of which the first row's has the last word.
        records: those of the results folder.
        style: the study's.
        shown: the methods of one figure or table, which may have no rows. By default, the rows'.
    """
    style = style or Style()
    entries = rows.drop_duplicates("case")[["method", "settings"]].drop_duplicates()
    users = set()
    for method, entry in entries.to_numpy():
        if not str(json.loads(entry)["_target_"]).startswith("randcs."):
            users.add(method)
    present = {*entries["method"], *(shown or ())}
    shown = present if shown is None else shown
    looks = _default_looks(present, records, users)
    looks = _stated(looks, present, records, rows["study"].iloc[0])
    return _in_style(_with_short_labels(looks, shown), style, shown)


def looks_of(methods: Iterable[str], records: Sequence[Record] = ()) -> Looks:
    """How some methods appear, by their names alone and the `records` of their folder."""
    present = set(methods)
    return _stated(_default_looks(present, records, users=()), present, records, study=None)


def _default_looks(
    present: set[str], records: Sequence[Record], users: Collection[str]
) -> dict[str, Look]:
    """Users' methods first, among them the `users` that have a built-in one's name.

    A user's colour follows from the name. If two names ask for one, the first run has it. So a
    method keeps its colour whatever is added, or left out of a figure.
    """
    oldest_first: list[str] = []
    for record in sorted(records, key=lambda record: record.first):
        oldest_first += record.looks
    builtin = {name: entry for name, entry in builtin_entries().items() if name not in users}
    looks: dict[str, Look] = {}
    for name in dict.fromkeys([*oldest_first, *sorted(present)]):
        if name not in builtin:
            color = _least_used(name, _COLORS, [look.color for look in looks.values()])
            marker = _least_used(name, _MARKERS, [look.marker for look in looks.values()])
            looks[name] = Look(name, color, marker, featured=True)
    for name, entry in builtin.items():
        looks[name] = Look(*(entry.get(key, "") for key in LOOKS))
    return looks


def _stated(
    looks: Looks, present: set[str], records: Sequence[Record], study: str | None
) -> dict[str, Look]:
    """The looks of those `present`, with what users stated. The `study` has the last word."""
    stated: dict[str, dict[str, str]] = {}
    for record in sorted(records, key=lambda record: record.study == study):
        stated |= record.looks
    chosen = {}
    for name, look in looks.items():
        if name in present:
            chosen[name] = _changed(look, stated.get(name, {}))
    return chosen


def _with_short_labels(looks: dict[str, Look], shown: Collection[str]) -> dict[str, Look]:
    entries = builtin_entries()
    labels = {looks[name].label for name in shown}
    for name, other in _STANDS_FOR.items():
        own, short = entries[name], entries[other]["_label_"]
        has_own_label = name in shown and looks[name].label == own["_label_"]
        if has_own_label and other not in shown and short not in labels:
            note = looks[name].note.replace(own["_note_"], "")  # which explains the long label
            looks[name] = replace(looks[name], label=short, note=note)
    return looks


def _in_style(looks: Looks, style: Style, shown: Collection[str]) -> Looks:
    """With the style's names and mathematics, its `ours` first, and no label shown twice."""
    notation = style.notation
    styled = {}
    for name, look in looks.items():
        if notation.math:
            look = replace(look, label=marked(look.label), note=marked(look.note))
        featured = look.featured if style.ours is None else name in style.ours
        styled[name] = replace(look, label=notation.names.get(name, look.label), featured=featured)
    users_of_label = Counter(styled[name].label for name in set(shown))
    for name, look in styled.items():
        if users_of_label[look.label] > 1:
            styled[name] = replace(look, label=f"{look.label} [{name}]")
    return dict(sorted(styled.items(), key=lambda item: not item[1].featured))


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
