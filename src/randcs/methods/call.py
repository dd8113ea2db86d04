"""Calling a method on an instance, on the clock."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.core.result import Array
from randcs.methods.case import Case
from randcs.problem.instance import Instance
from randcs.system.imports import locate


@dataclass
class Clock:
    """Wall and CPU time, summed over the spans in which it runs."""

    seconds: float = 0.0
    cpu_seconds: float = 0.0

    @contextmanager
    def running(self, rate: int = 1) -> Iterator[None]:
        cpu, wall = time.process_time(), time.perf_counter()
        try:
            yield
        finally:
            self.seconds += rate * (time.perf_counter() - wall)
            self.cpu_seconds += rate * (time.process_time() - cpu)

    def paused(self) -> Any:
        return self.running(rate=-1)


def call(case: Case, instance: Instance) -> tuple[Any, Clock]:
    """What the method returns, and how long it took.

    Its matrix is drawn afresh, whatever ran before. So every method starts with the caches in the
    same state, and none can spoil another's input.
    """
    needs, clock = case.method.needs, Clock()

    def stream() -> Iterator[Array]:
        for r in range(case.rounds):
            with clock.paused():
                A = instance.matrix(r, reuse=True)
            yield A

    def observed(b: Array) -> Array:
        return np.where(b > 0, 1, -1).astype(b.dtype) if "signs" in needs else b

    inputs: tuple[Any, Any]
    if case.method.several:
        vectors = [observed(instance.measurements(r)) for r in range(case.vectors)]
        matrices = stream() if "stream" in needs else [*map(instance.matrix, range(case.rounds))]
        inputs = matrices, vectors
    else:
        A, b = instance.pair()
        inputs = A, observed(b)
    solve, keywords = locate(case.method.target), keywords_of(case, instance)
    with clock.running():
        answer = solve(*inputs, **keywords)
    return answer, clock


def keywords_of(case: Case, instance: Instance) -> dict[str, Any]:
    offered = {
        "sparsity": case.problem.s,
        "kernels": case.kernels,
        "support": instance.support.copy(),
    }
    asked = {name: value for name, value in offered.items() if name in case.method.needs}
    return asked | dict(json.loads(case.method.settings))
