"""A sweep's settings, once they have been checked."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from randcs.methods.case import Case


class Job(NamedTuple):
    """The work behind one row."""

    case: Case
    trial: int


@dataclass(frozen=True)
class Resources:
    """Where jobs run. None means as much as the machine allows; an address means dask."""

    workers: int | None = None
    threads: int = 1
    memory: int | None = None
    address: str | None = None


@dataclass(frozen=True)
class Sweep:
    """Which trials of which cases a results folder should hold."""

    trials: tuple[tuple[Case, range], ...]
    results: Path
    resources: Resources = Resources()
    redo: frozenset[str] = frozenset()
    report: bool = True

    def without_redo(self) -> "Sweep":
        return replace(self, redo=frozenset())
