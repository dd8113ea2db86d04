"""Charging another library for its own work alone.

Around a library's solver we rescale the data, check the answer, and may fit again at a tighter
tolerance. Someone who uses that library would run only the last fit. So a wrapper marks each call
of the library with `library_at_work`, and a harness that is timing the wrapper counts only the
last marked call. Outside `counting_only_the_library` the mark does nothing, so the wrapper stays a
plain function that knows of no clock.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol


class Stopwatch(Protocol):
    """A clock that adds up the spans between `start` and `stop`."""

    seconds: float
    cpu_seconds: float

    def start(self) -> None: ...
    def stop(self) -> None: ...


@dataclass
class _Timing:
    """A running clock, and the wall and CPU seconds of the last marked call, if any."""

    clock: Stopwatch
    last_call: tuple[float, float] | None = None


_TIMING: ContextVar[_Timing | None] = ContextVar("timing", default=None)


@contextmanager
def counting_only_the_library(clock: Stopwatch, target: str) -> Iterator[None]:
    """Leave on the clock only the last marked call inside the block, if there is one.

    Args:
        clock: the method's clock, which is started and stopped inside the block.
        target: the dotted name of the method's function. A user's own solver may call a wrapper as
            one step of many, and is charged for them all.
    """
    timing = _Timing(clock)
    token = _TIMING.set(timing if target.startswith("randcs.baselines.") else None)
    try:
        yield
    finally:
        _TIMING.reset(token)
        if timing.last_call:
            clock.seconds, clock.cpu_seconds = timing.last_call


@contextmanager
def library_at_work() -> Iterator[None]:
    """Mark the block as all that a user of the library would run."""
    timing = _TIMING.get()
    if timing is None:
        yield
        return
    clock = timing.clock
    token = _TIMING.set(None)  # a user's estimator may itself call a wrapper
    clock.stop()
    clock.seconds = clock.cpu_seconds = 0.0
    clock.start()
    try:
        yield
    finally:
        clock.stop()
        timing.last_call = clock.seconds, clock.cpu_seconds
        clock.start()
        _TIMING.reset(token)
