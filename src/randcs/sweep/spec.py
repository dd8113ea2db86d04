"""A sweep's settings, once they have been checked."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from randcs.methods.case import Case


class Job(NamedTuple):
    """The work behind one row."""

    case: Case
    trial: int


@dataclass(frozen=True)
class Resources:
    """Where jobs run. None means as much as the machine allows; an address means dask.

    `time_limit` is the seconds that one solve may take. `sharing` is how many such runs a launcher
    has started on this machine.
    """

    workers: int | None = None
    threads: int = 1
    memory: int | None = None
    address: str | None = None
    time_limit: float | None = None
    sharing: int = 1


@dataclass(frozen=True)
class Sweep:
    """Which trials of which cases a results folder should hold."""

    trials: tuple[tuple[Case, range], ...]
    results: Path
    resources: Resources = Resources()
    redo: frozenset[str] = frozenset()
    report: bool = True

    @property
    def functions(self) -> set[str]:
        """The names of the user's code that it runs."""
        return {name for case, _ in self.trials for name in case.functions}
