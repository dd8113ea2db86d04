"""A sweep's settings, once they have been checked."""

import hashlib
import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from randcs.problem.spec import Problem
from randcs.system.privacy import without_paths

NEEDS = ("sparsity", "signs", "matrices", "stream", "paired", "kernels")
_PROCESS_BYTES = 300 * 10**6  # Python, numba and scikit-learn


@dataclass(frozen=True)
class Method:
    """One entry under `method`. `settings` is the JSON of the target's keyword arguments."""

    name: str
    target: str
    settings: str = "{}"
    needs: frozenset[str] = frozenset()
    rounds: int | None = None
    lasso: bool = False
    memory: float = 2.0

    @property
    def several(self) -> bool:
        """Whether it takes several matrices."""
        return bool(self.needs & {"matrices", "stream"})

    def entry(self) -> str:
        """The JSON of all that decides its answer, apart from the rounds."""
        reserved = {"_target_": self.target, "_needs_": sorted(self.needs), "_lasso_": self.lasso}
        return json.dumps(json.loads(self.settings) | reserved, sort_keys=True)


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
    study: str = "paper"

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


class Job(NamedTuple):
    """The work behind one row."""

    case: Case
    trial: int


@dataclass(frozen=True)
class Resources:
    """Where jobs run. None means as much as the machine allows; an address means dask."""

    workers: int | None = None
    threads: int = 1
    memory: int | None = None
    address: str | None = None


@dataclass(frozen=True)
class Sweep:
    """Which trials of which cases a results folder should hold."""

    trials: tuple[tuple[Case, range], ...]
    results: Path
    resources: Resources = Resources()
    redo: frozenset[str] = frozenset()
    report: bool = True

    def without_redo(self) -> "Sweep":
        return replace(self, redo=frozenset())
