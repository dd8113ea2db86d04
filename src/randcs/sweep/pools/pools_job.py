"""The work that a pool is given, and what it may use for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from randcs.store.schema import Row
from randcs.trial.methods.case import Case


@dataclass(frozen=True)
class Faults:
    """What has ended a worker under a job before. The next one leaves that out, and does the rest.

    Attributes:
        solve: the columns of the failed row, if the method did. The trial is then only scored.
        measures: what to say of each measure that did, by name.
    """

    solve: Row | None = None
    measures: Mapping[str, str] = field(default_factory=dict)


class Job(NamedTuple):
    """The work behind one row. It is a tuple because a sweep may hold a million."""

    case: Case
    trial: int
    faults: Faults | None = None

    @property
    def row_key(self) -> tuple[str, int]:
        """The key of its row in the store."""
        return self.case.key, self.trial


@dataclass(frozen=True)
class Resources:
    """Where jobs run, and within what limits.

    Attributes:
        workers: the most workers, or None for as many as there is room for.
        threads: the threads of each worker.
        memory: the bytes that all workers may take together, or None for what is free.
        address: that of a dask scheduler, or None for this machine.
        time_limit: the seconds that one solve may take.
        sharing: how many such runs a launcher has started on this machine.
    """

    workers: int | None = None
    threads: int = 1
    memory: int | None = None
    address: str | None = None
    time_limit: float | None = None
    sharing: int = 1
