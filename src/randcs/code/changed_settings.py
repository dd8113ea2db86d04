"""Finding what a program has set in a module of the user's, as by `mine.LEVEL = 0.6`.

Workers import the file afresh, so they never see such a value. Nor can it be sent to them: a value
that differs from the file's may as well be left from before an edit, and the file is then right.
"""

import importlib
import reprlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from randcs.code.objects import CloseDescription
from randcs.code.snapshot import Snapshot

_PLAIN = (type(None), bool, int, float, complex, str, tuple)


def changed_settings(code: Snapshot) -> list[str]:
    """A sentence on each value that this process has in a copied module, and the file has not."""
    loaded = [name for name, file in code.files.items() if file.source and name in sys.modules]
    ours = _settings_of([sys.modules[name] for name in loaded])
    our_digests = _digests_of(ours)
    fresh, fresh_digests = _imported_afresh(loaded, code)
    changed = [name for name, digest in fresh_digests.items() if our_digests.get(name) != digest]
    changed = [name for name in changed if name in our_digests]  # else the file is merely newer
    if not changed:
        return []

    # A clock's time or an unseeded generator differs at every import, and nobody has set it.
    _, digests_again = _imported_afresh(loaded, code)
    return [
        _sentence(name, ours[name], fresh[name])
        for name in changed
        if digests_again.get(name) == fresh_digests[name]
    ]


def _imported_afresh(modules: list[str], code: Snapshot) -> tuple[dict[str, Any], dict[str, str]]:
    """The settings as a worker will have them, and their digests."""
    # The run's own checks will say why a file cannot be imported.
    with suppress(Exception, SystemExit), code.in_force():
        settings = _settings_of([importlib.import_module(name) for name in modules])
        return settings, _digests_of(settings)
    return {}, {}


def _settings_of(modules: list[ModuleType]) -> dict[str, Any]:
    """Their globals, and the attributes of their own functions and classes, by dotted name."""
    settings = {}
    for module in modules:
        for name, value in _attributes_of(module):
            dotted = f"{module.__name__}.{name}"
            settings[dotted] = value
            is_defined_here = getattr(value, "__module__", None) == module.__name__
            if isinstance(value, FunctionType | type) and is_defined_here:
                settings |= {f"{dotted}.{own}": item for own, item in _attributes_of(value)}
    return settings


def _attributes_of(owner: Any) -> Iterator[tuple[str, Any]]:
    for name, value in vars(owner).items():
        is_a_store = name.startswith("_") and not isinstance(value, _PLAIN)  # such as a _cache
        is_of_a_method = isinstance(value, property | staticmethod | classmethod)
        if not (name.startswith("__") or is_a_store or is_of_a_method):
            yield name, value


def _digests_of(settings: dict[str, Any]) -> dict[str, str]:
    digests = {}
    for name, value in settings.items():
        with suppress(Exception):  # describing an object runs its own code
            digests[name] = _name_of_code(value) or CloseDescription(value).digest
    return digests


def _name_of_code(value: Any) -> str | None:
    """A function counts by its name alone, since an edit to the file is no setting."""
    name = getattr(value, "__qualname__", None)
    return f"{value.__module__}.{name}" if callable(value) and isinstance(name, str) else None


def _sentence(name: str, ours: Any, fresh: Any) -> str:
    shown = [
        _name_of_code(value) or " ".join(reprlib.repr(value).split()) for value in (ours, fresh)
    ]
    difference = f"is {shown[0]} in this process, but the trials get its file's {shown[1]}"
    if shown[0] == shown[1] or " at 0x" in repr(ours):
        difference = "has been changed in this process, but the trials get it as its file makes it"
    return f"{name} {difference}; to change it, edit the file, or make it an argument"
