"""A method's entry, as a row's `settings` has it. Each distinct text is parsed once."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType
from typing import Any


@dataclass(frozen=True)
class Entry:
    """Its `items`: the function's settings, and the keys between underscores. Change none."""

    items: Mapping[str, Any]

    @property
    def target(self) -> str:
        return str(self.items.get("_target_"))

    @property
    def needs(self) -> list[str]:
        return list(self.items["_needs_"])

    @property
    def gets_signs(self) -> bool:
        return "signs" in self.needs

    @property
    def is_pruned(self) -> bool:
        """Whether its support was taken to be the largest entries of its answer."""
        return "_support_" in self.items


@cache
def entry_in(text: str) -> Entry:
    """The entry in this `text` from the column `settings`."""
    return Entry(MappingProxyType(json.loads(text)))
