"""A method on a problem, and the key of its rows."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from randcs.methods.entry import Method
from randcs.problem.spec import Problem
from randcs.system.privacy import without_paths

_PROCESS_BYTES = 300 * 10**6  # Python, numba and scikit-learn


@dataclass(frozen=True)
class Case:
    """A method on a problem: all that decides a row, apart from the trial's number."""

    method: Method
    problem: Problem
    rounds: int = 1
    budget: float | None = None
    kernels: str = "tuned"
    dtype: str = "float64"
    threads: int = 1
    study: str = ""

    @property
    def vectors(self) -> int:
        """How many measurement vectors the method gets."""
        spare = self.method.several and "paired" not in self.method.needs
        return 2 * self.rounds if spare else self.rounds

    @property
    def rows(self) -> int:
        """Rows per matrix: k, or a budget's even share."""
        if self.budget is None:
            return self.problem.k
        return math.floor(self.budget * self.problem.k + 1e-9) // self.vectors

    @property
    def memory(self) -> int:
        """The bytes that a worker needs for it, at the most."""
        n, held = self.problem.n, self.rounds - 1 if "matrices" in self.method.needs else 0
        matrix = self.rows * n * (4 if self.dtype == "float32" else 8)
        vectors = 8 * (n + self.rows) * (20 + 3 * self.rounds)
        return int(_PROCESS_BYTES + (self.method.memory + held) * matrix + vectors)

    @cached_property
    def columns(self) -> dict[str, Any]:
        """Its part of a stored row. `case` digests the rest, and with the trial is a row's key."""
        p = self.problem
        columns = {
            "method": self.method.name,
            "settings": self.method.entry(),
            "n": p.n,
            "s": p.s,
            "k": p.k,
            "seed": p.seed,
            "signal": p.signal.name,
            "span": p.signal.span,
            "sigma_w": p.sigma_w,
            "noise": p.noise,
            "rounds": self.rounds,
            "budget": self.budget,
            "kernels": self.kernels,
            "dtype": self.dtype,
            "threads": self.threads,
            "study": self.study,
        }
        text = json.dumps(columns, sort_keys=True)
        return columns | {
            "case": hashlib.blake2b(text.encode(), digest_size=8).hexdigest(),
            "settings": without_paths(self.method.entry()),
            "measurements": self.vectors * self.rows,
        }

    @property
    def key(self) -> str:
        return str(self.columns["case"])
