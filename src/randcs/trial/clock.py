"""A solver that works in another process, and so must report its own time."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from randcs.core.result import Result


class Clock(Protocol):
    """What such a solver tells of its time."""

    def running_elsewhere(self) -> AbstractContextManager[None]:
        """A block in which the other process is solving, and a time limit holds."""

    def add(self, seconds: float, cpu_seconds: float) -> None:
        """Count a span that the other process has timed."""


@dataclass(frozen=True)
class Software:
    """What the other process runs on: its `versions` by name, and its `blas`."""

    versions: dict[str, str]
    blas: str


class SelfTimed(ABC):
    """A sweep uses these two methods. Elsewhere it is called as any solver is."""

    @abstractmethod
    def call_timed(
        self,
        A: Any,
        b: Any,
        keywords: dict[str, Any],
        clock: Clock,
        rng: np.random.Generator,
        threads: int,
    ) -> Result:
        """Solve one trial.

        Args:
            A: the matrix, or a list of them.
            b: the measurements, or a list of them.
            keywords: the needs and the settings.
            clock: is given the time of the solve alone.
            rng: the trial's generator, to seed the other process from.
            threads: what that process is to be pinned to.
        """

    @abstractmethod
    def software(self, threads: int) -> Software:
        """What its rows are to record, when it is pinned to so many `threads`."""
