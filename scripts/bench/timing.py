"""Timing contestants in turns, and printing their ratios."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from randcs.core.problem import Problem, paper_k
from randcs.core.result import Array
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.workspace import Workspace

Call = Callable[[], Any]

_WORKSPACE = Workspace()  # kept from cell to cell, as a worker keeps its own


def cell(n: int, s: int, dtype: str = "float64") -> Instance:
    """The first trial of one of the paper's cells."""
    return Instance(Problem(n, s, paper_k(n, s)), 0, dtype, _WORKSPACE)


def timed(call: Call) -> tuple[float, Any]:
    start = time.perf_counter()
    answer = call()
    return time.perf_counter() - start, answer


def in_turns(*calls: Call, turns: int, same: Callable[[Any, Any], bool] | None = None) -> Array:
    """Seconds, shape (calls, turns), after a first turn that warms up and compares the answers."""
    first, *others = (call() for call in calls)
    if same and not all(same(first, other) for other in others):
        raise AssertionError("the two sides give different answers")
    return np.array([[timed(call)[0] for call in calls] for _ in range(turns)]).T


def same_support(one: Any, other: Any) -> bool:
    return np.array_equal(one.support, other.support)


def show(what: object, ours: Array, theirs: Array, more: str = "") -> None:
    ratios = np.asarray(theirs) / np.asarray(ours)
    spread = f"({ratios.min():.2f} to {ratios.max():.2f})"
    seconds = f"{np.median(ours):.4g} s against {np.median(theirs):.4g} s"
    print(f"  {what!s:26}{np.median(ratios):7.2f}× {spread:19}{seconds}  {more}", flush=True)
