"""Spreading the serial kernels over threads."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

_THREADS = ContextVar("threads", default=1)
_SMALLEST_SHARE = 200_000  # entries: below this, waking a thread costs more than it saves
_ALIGNMENT = 64


@contextmanager
def kernel_threads(count: int) -> Iterator[None]:
    """Let the kernels use `count` threads inside the block. BLAS has its own limit."""
    token = _THREADS.set(count)
    try:
        yield
    finally:
        _THREADS.reset(token)


def is_one_part(entries: int) -> bool:
    """Whether `in_parts` would use one thread, so that a small product may skip its cost."""
    return _THREADS.get() == 1 or entries < 2 * _SMALLEST_SHARE


def in_parts(work: Callable[[int, int], None], length: int, entries: int) -> None:
    """Call `work(start, stop)` on parts of `range(length)`, which touch `entries` numbers in all.

    Parts begin at multiples of 64, so each number meets the same instructions in the same order
    however many threads there are, and the answer is unchanged.
    """
    threads = min(_THREADS.get(), entries // _SMALLEST_SHARE)
    if threads <= 1:
        work(0, length)
        return
    step = math.ceil(length / (threads * _ALIGNMENT)) * _ALIGNMENT
    pool = _pool(_THREADS.get() - 1)
    others = [pool.submit(work, i, min(i + step, length)) for i in range(step, length, step)]
    work(0, min(step, length))
    for other in others:
        other.result()


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size)
