"""The signals that end a run.

Python's default for them raises or exits at once, which might be in the middle of a write. So a run
only notes a signal, and stops at the next point where every finished row can be stored.
"""

import signal
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager

STOPS = ("SIGINT", "SIGTERM", "SIGHUP")


class Stopped(BaseException):
    """The signal with this `number` ended the sweep. Every finished row has been stored."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def noting(names: Collection[str]) -> Iterator[list[int]]:
    """Meanwhile, the signals with these names only add their numbers to the list that it gives."""
    numbers = []
    for name in names:
        number = getattr(signal, name, None)
        if number is None:  # Windows has no SIGHUP
            continue
        under_nohup = name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            numbers.append(number)
    received: list[int] = []
    with handling(numbers, received.append):
        yield received


@contextmanager
def handling(numbers: Iterable[int], handle: Callable[[int], object]) -> Iterator[None]:
    """Meanwhile, give the signals with these numbers to `handle`. Only the main thread can."""
    earlier_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in numbers:
            earlier_handlers[number] = signal.signal(number, lambda number, frame: handle(number))
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
