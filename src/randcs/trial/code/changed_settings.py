"""Finding what a program has set in a module of the user's, as by `mine.LEVEL = 0.6`.

Workers import the file afresh, so they never see such a value. Nor can it be sent to them: a value
that differs from the file's may as well be left from before an edit, and the file is then right.
"""

import importlib
import re
import reprlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType, ModuleType
from typing import Any

from randcs.trial.code.objects import CloseDescription
from randcs.trial.code.snapshot import Snapshot

_PLAIN = (type(None), bool, int, float, complex, str, tuple)
_WORD = re.compile(rb"[\w\x80-\xff]+")  # a name may have letters beyond ASCII


def changed_settings(code: Snapshot) -> list[str]:
    """A sentence on each value that this process has in a copied module, and the file has not."""
    loaded = [name for name, file in code.files.items() if file.source and name in sys.modules]
    ours = _settings_of([sys.modules[name] for name in loaded])
    our_digests = _digests_of(ours)
    fresh, fresh_digests = _imported_afresh(loaded, code)
    if not fresh:
        return []
    # A name that an edit has taken out of a file lingers in its module, and matters to nobody.
    words = {word for name in loaded for word in _WORD.findall(code.files[name].source or b"")}
    in_use = [name for name in our_digests if name.rpartition(".")[2].encode() in words]
    changed = [name for name in in_use if our_digests[name] != fresh_digests.get(name)]
    if not changed:
        return []

    # A clock's time or an unseeded generator differs at every import, and nobody has set it.
    _, digests_again = _imported_afresh(loaded, code)
    steady = [name for name in changed if digests_again.get(name) == fresh_digests.get(name)]
    return [_sentence(name, ours[name], fresh) for name in steady]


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
        is_no_value = isinstance(value, ModuleType | property | staticmethod | classmethod)
        if not (name.startswith("__") or is_a_store or is_no_value):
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


def _sentence(name: str, ours: Any, fresh: dict[str, Any]) -> str:
    if name not in fresh:
        difference = "is set only in this process, so the trials do not get it"
    elif _shown(ours) == _shown(fresh[name]) or " at 0x" in repr(ours):
        difference = "has been changed in this process, but the trials get it as its file makes it"
    else:
        theirs = _shown(fresh[name])
        difference = f"is {_shown(ours)} in this process, but the trials get its file's {theirs}"
    return f"{name} {difference}; a value for the trials goes into the file, or into an argument"


def _shown(value: Any) -> str:
    return _name_of_code(value) or " ".join(reprlib.repr(value).split())
