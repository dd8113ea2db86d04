"""A method on a problem, and the key of its rows."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

from randcs.core.digest import digest
from randcs.methods.entry import Method
from randcs.problem.spec import Problem, is_function
from randcs.system.privacy import without_paths

_BYTES = {"float32": 4, "float64": 8, "complex64": 8, "complex128": 16}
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
    fingerprint: str = ""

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
    def is_complex(self) -> bool:
        return self.dtype.startswith("complex")

    @cached_property
    def drawn(self) -> Problem:
        """The problem as the method meets it, with a budget's rows."""
        return replace(self.problem, k=self.rows)

    @property
    def functions(self) -> list[str]:
        """The names of the user's code behind its rows."""
        return sorted({*self.method.functions, *self.problem.functions.values()})

    @cached_property
    def memory(self) -> int:
        """The bytes that a worker needs for it, at the most."""
        n, held = self.problem.n, self.rounds - 1 if "matrices" in self.method.needs else 0
        entries, double = self.rows * n, 16 if self.is_complex else 8
        matrix = entries * _BYTES[self.dtype]
        vectors = double * (n + self.rows) * (20 + 3 * self.rounds)
        # A file's matrix is held twice as it arrives. A function's is returned, and checked.
        ensemble = self.problem.matrix
        source = 2 * entries * double if ensemble.digest or is_function(ensemble.name) else 0
        if ensemble.name != "gaussian" or self.is_complex:  # Az takes copies of s columns
            source += 2 * self.rows * self.problem.s * double
        return int(_PROCESS_BYTES + (self.method.memory + held) * matrix + vectors + source)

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
        # Format 2's settings enter the digest only where they are set, so format 1's keys stand.
        # A file counts by its name and its numbers, wherever it lies.
        later = {"rho": p.matrix.rho, "matrix_digest": p.matrix.digest, "snr_db": p.snr_db}
        kind = None if p.matrix.name == "gaussian" else PurePath(p.matrix.name).name
        given = {name: v for name, v in (later | {"matrix": kind}).items() if v is not None}
        text = json.dumps(columns | given, sort_keys=True)
        return (
            columns
            | later
            | {
                "matrix": p.matrix.name,
                "fingerprint": self.fingerprint,
                "case": digest(text),
                "settings": without_paths(self.method.entry()),
                "measurements": self.vectors * self.rows,
            }
        )

    @cached_property
    def key(self) -> str:
        return str(self.columns["case"])
