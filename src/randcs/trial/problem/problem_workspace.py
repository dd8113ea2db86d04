"""What a process keeps from one trial to the next, and whom it tells of the user's code."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from randcs.core.result import Array
from randcs.trial.problem.workspace import MatrixBuffer


class Step(NamedTuple):
    """A call of a function of the user's that is no solver.

    Attributes:
        setting: the key that names it, such as "matrix" or "measures.worst".
        function: its dotted name.
    """

    setting: str
    function: str

    def __str__(self) -> str:
        return f"{self.setting}={self.function.removeprefix('__main__.')}"

    @property
    def measure(self) -> str | None:
        """The name of the measure, if it is one. Any other step makes the problem."""
        group, _, name = self.setting.partition(".")
        return name if group == "measures" else None


@dataclass(frozen=True)
class Made:
    """What a user's `problem` function returned, once it has been checked.

    A is an array, a sparse matrix by columns, or an `OwnOperator`.
    """

    A: Any
    b: Array
    z: Array
    info: dict[str, Any]


@dataclass
class Workspace:
    """Its contents rest on the user's code, so it must not outlive one version of that.

    Attributes:
        watching: makes a context around each step, so that a crash or a hang is pinned on it.
        buffer: the memory for a matrix.
        made: the last answer of a `problem` function, by what it was asked. The next method on the
            same trial has it from here.
    """

    watching: Callable[[Step], AbstractContextManager[Any]] = nullcontext
    buffer: MatrixBuffer = field(default_factory=MatrixBuffer)
    made: dict[Hashable, Made] = field(default_factory=dict)
