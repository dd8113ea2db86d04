"""Calling a method on an instance, on the clock."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.result import Array
from randcs.linalg.library_time import counting_only_the_library
from randcs.methods.case import Case
from randcs.problem.instance import Instance
from randcs.system.imports import locate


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
        self._cpu, self._wall = time.process_time(), time.perf_counter()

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
    def paused(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self.start()


def call(case: Case, instance: Instance, clock: Clock | None = None) -> tuple[Any, Clock]:
    """What the method returns, and how long it took.

    Its matrix is freshly written, whatever ran before. So every method starts with the caches in
    the same state, and none can spoil another's input.
    """
    needs, clock = case.method.needs, clock or Clock()

    def stream() -> Iterator[Array]:
        matrices = instance.stream(case.rounds)
        for _ in range(case.rounds):
            with clock.paused():
                A = next(matrices)
            yield A

    def observed(b: Array) -> Array:
        return np.where(b > 0, 1, -1).astype(b.dtype) if "signs" in needs else b

    inputs: tuple[Any, Any]
    if case.method.several:
        vectors = [observed(instance.measurements(r)) for r in range(case.vectors)]
        matrices = stream() if "stream" in needs else [*map(instance.matrix, range(case.rounds))]
        inputs = matrices, vectors
    else:
        A, b = instance.pair(writable=not case.method.read_only)
        inputs = A, observed(b)
    solve, keywords = locate(case.method.target), _keywords(case, instance)
    with counting_only_the_library(clock, case.method.target):
        clock.start()
        try:
            return solve(*inputs, **keywords), clock
        finally:
            clock.stop()


_OFFERED: dict[str, Callable[[Case, Instance], Any]] = {
    "sparsity": lambda case, instance: case.problem.s,
    "kernels": lambda case, instance: case.kernels,
    "support": lambda case, instance: instance.support.copy(),
    "sigma": lambda case, instance: instance.sigma(),
    "rng": lambda case, instance: instance.generator(),
}


def _keywords(case: Case, instance: Instance) -> dict[str, Any]:
    asked = {name: _OFFERED[name](case, instance) for name in case.method.needs & _OFFERED.keys()}
    return asked | dict(json.loads(case.method.settings))
