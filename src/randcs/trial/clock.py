"""The clock of one solve, and a solver in another process, which must report its own time."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.result import Result


@dataclass
class Clock:
    """Wall and CPU time, summed over the spans in which it runs.

    `watch` is told the seconds so far whenever it starts, and None whenever it stops.
    """

    watch: Callable[[float | None], None] | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0

    def start(self) -> None:
        if self.watch:
            self.watch(self.seconds)
        self._cpu = time.process_time()
        self._wall = time.perf_counter()

    def stop(self) -> None:
        self.seconds += time.perf_counter() - self._wall
        self.cpu_seconds += time.process_time() - self._cpu
        if self.watch:
            self.watch(None)

    @contextmanager
    def running(self) -> Iterator[None]:
        self.start()
        try:
            yield
        finally:
            self.stop()

    @contextmanager
    def running_elsewhere(self) -> Iterator[None]:
        """Another process is solving, and will `add` its own time. Only the watch is told."""
        if self.watch:
            self.watch(self.seconds)
        try:
            yield
        finally:
            if self.watch:
                self.watch(None)

    def add(self, seconds: float, cpu_seconds: float) -> None:
        """Count a span that another process has timed."""
        self.seconds += seconds
        self.cpu_seconds += cpu_seconds

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self.start()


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
