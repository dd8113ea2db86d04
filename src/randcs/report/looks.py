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
    """What a config's entries say of their looks, where the built-in entries do not say it."""
    stated = {}
    for name in entries:
        if isinstance(name, str) and isinstance(entries[name], dict) and entries[name]:
            entry, builtin = entry_of(name, entries), builtin_entries().get(name, {})
            stated[name] = {
                key.strip("_"): _checked(f"method.{name}.{key}", entry[key]) if key in entry else ""
                for key in LOOKS
                if entry.get(key, "") != builtin.get(key, "")
            }
    return stated


def looks_of(
    methods: Iterable[str], records: Sequence[Record] = (), study: str | None = None
) -> Looks:
    """Users' methods first. One keeps its colour whatever is added, or left out of a figure.

    The colour follows from the name. If two names ask for one, the method first run has it.
    """
    builtin, present = builtin_entries(), set(methods)
    stated: dict[str, dict[str, str]] = {}
    for record in sorted(records, key=lambda record: record.study == study):
        stated |= record.looks
    by_age = [name for r in sorted(records, key=lambda r: r.first) for name in r.looks]
    looks: dict[str, Look] = {}
    for name in dict.fromkeys([*by_age, *sorted(present)]):
        if name not in builtin:
            color = _spare(name, _COLORS, [look.color for look in looks.values()])
            marker = _spare(name, _MARKERS, [look.marker for look in looks.values()])
            looks[name] = Look(name, color, marker, featured=True)
    for name, entry in builtin.items():
        looks[name] = Look(*(entry.get(key, "") for key in LOOKS))
    for name, look in looks.items():
        changes: dict[str, Any] = stated.get(name, {})
        looks[name] = replace(look, **{k: v for k, v in changes.items() if v or k == "note"})
    counts = Counter(looks[name].label for name in present)
    return {
        name: replace(look, label=f"{look.label} [{name}]") if counts[look.label] > 1 else look
        for name, look in looks.items()
        if name in present
    }


def _spare(name: str, choices: Sequence[str], taken: list[str]) -> str:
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
        return choice(name, str(value), [*"osD^v<>PXx+*dhHp81234."])
    return "" if value is None and name.endswith("_note_") else text(name, value)
