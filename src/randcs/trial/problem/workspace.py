"""What a process keeps from one trial to the next, and whom it tells of the user's code.

The kernel takes longer to hand out fresh pages than we take to draw a matrix into them, and the
paper's largest matrix has 736 MB. So a worker keeps its memory. Two rules make that safe, and
neither asks any care of the caller:

- Memory is drawn over only once no array refers to it. Until then, a new matrix gets new memory.
- A matrix is known to be unchanged, and is spared a second drawing, only if it has never been lent
  for writing.
"""

import gc
import math
import weakref
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from randcs.core.digest import digest_of_value
from randcs.core.result import Array
from randcs.linalg.threads import in_parts

_WORTH_A_COLLECTION = 10**7  # bytes


class MatrixBuffer:
    """Lends column-major matrices."""

    def __init__(self) -> None:
        self._memory = np.empty(0, np.uint8)
        self._loans: list[weakref.ref[Array]] = []
        self._unchanged: object = None  # the identity of a matrix that nobody can have written to

    def lend(
        self,
        identity: object,
        shape: tuple[int, int],
        dtype: np.dtype[np.generic],
        draw: Callable[[Array], None],
        *,
        writable: bool,
        freshly_written: bool = False,
    ) -> Array:
        """A matrix, which stays as it is for as long as the caller holds it.

        Args:
            identity: equal for two matrices only if they have the same numbers.
            shape: its rows and columns.
            dtype: the type of its entries.
            draw: fills an array with it.
            writable: whether the caller may write to it. It is then drawn again for the next.
            freshly_written: leave the CPU's caches as drawing would, even if none is needed.

        Returns:
            The matrix.
        """
        size = math.prod(shape) * dtype.itemsize
        is_there = identity == self._unchanged
        must_be_alone = writable or not is_there
        if size > len(self._memory) or (must_be_alone and self._is_on_loan()):
            self._memory = np.empty(size, np.uint8)  # the old pages go before these are touched
            self._loans.clear()
            is_there = False

        self._unchanged = None  # in case `draw` fails half way
        ours = self._memory[:size].view(dtype).reshape(shape, order="F")
        if not is_there:
            draw(ours)
        elif freshly_written:
            _write_again(ours)
        if not writable:
            self._unchanged = identity
        return self._loan(size, dtype, writable).reshape(shape, order="F")

    def _loan(self, size: int, dtype: np.dtype[np.generic], writable: bool) -> Array:
        """An array that lives exactly as long as some view of it does.

        NumPy ties a view to the first array in its chain of bases. The memoryview ends that chain,
        so views are tied to this array and not to our memory. It also keeps a borrower from making
        a read-only array writable.
        """
        window = self._memory.data[:size]
        loan = np.frombuffer(window if writable else window.toreadonly(), dtype)
        self._loans = [earlier for earlier in self._loans if earlier() is not None]
        self._loans.append(weakref.ref(loan))
        return loan

    def _is_on_loan(self) -> bool:
        if self._has_borrowers() and len(self._memory) >= _WORTH_A_COLLECTION:
            gc.collect()  # a solver may have left its matrix in a cycle of garbage
        return self._has_borrowers()

    def _has_borrowers(self) -> bool:
        return any(loan() is not None for loan in self._loans)


def _write_again(A: Array) -> None:
    """Store every entry again: the caches end up as after drawing, and the bits stay the same."""
    words = A.T.view(np.uint32)

    def store(start: int, stop: int) -> None:
        np.bitwise_or(words[start:stop], 0, out=words[start:stop])

    in_parts(store, len(words), A.size)


# --- The workspace, and the steps of the user's code that it tells of.


class Step(NamedTuple):
    """A call of a function of the user's that is no solver.

    Attributes:
        setting: the key that names it, such as "matrix" or "measures.worst".
        function: its dotted name.
    """

    setting: str
    function: str

    def __str__(self) -> str:
        return f"{self.setting}={self.function.removeprefix('__main__.').partition('#')[0]}"

    @property
    def measure(self) -> str | None:
        """The name of the measure, if it is one."""
        group, _, name = self.setting.partition(".")
        return name if group == "measures" else None

    @property
    def is_setup(self) -> bool:
        return self.setting.endswith("._setup_")


@dataclass
class Made:
    """What a user's `problem` function returned, once it has been checked.

    A is an array, a sparse matrix by columns, or an `OwnOperator`.
    """

    A: Any
    b: Array
    z: Array
    info: dict[str, Any]

    @cached_property
    def digest(self) -> str | None:
        """That of its A, unless that is an operator which cannot be pickled."""
        return digest_of_value(np.asfortranarray(self.A) if type(self.A) is np.ndarray else self.A)


class Prepared(NamedTuple):
    """A set-up's `state` and its `seconds`, or the columns of its `failure` and its `cause`."""

    state: Any
    seconds: float
    failure: dict[str, Any] | None = None
    cause: BaseException | None = None


@dataclass
class Workspace:
    """Its contents rest on the user's code, so it must not outlive one version of that.

    Attributes:
        watching: makes a context around each step, so that a crash or a hang is pinned on it.
        buffer: the memory for a matrix.
        made: the last answer of a `problem` function, by what it was asked. The next method on the
            same trial has it from here.
        promised: for each problem whose function is to keep its A fixed, the digest of the first.
        fixed: the last fixed matrix, by its identity.
        states: for each case, the key and the outcome of its last set-up.
        seconds_of_setups: all that it has spent on set-ups that serve many trials.
    """

    watching: Callable[[Step], AbstractContextManager[Any]] = nullcontext
    buffer: MatrixBuffer = field(default_factory=MatrixBuffer)
    made: dict[Hashable, Made] = field(default_factory=dict)
    promised: dict[Hashable, str | None] = field(default_factory=dict)
    fixed: dict[str, Array] = field(default_factory=dict)
    states: dict[str, tuple[str, Prepared]] = field(default_factory=dict)
    seconds_of_setups: float = 0.0
