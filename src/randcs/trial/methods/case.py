"""A method on a problem: all that decides a row, apart from the trial's number."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

from randcs.core.digest import digest
from randcs.core.privacy import without_paths
from randcs.core.problem import SETTINGS, Problem, Value, defaults_since
from randcs.store.entry import entry_in
from randcs.store.versions import versions_in
from randcs.trial.code.data_files import globs_among, name_of
from randcs.trial.methods.entries import Method, OwnMeasure, parse_method
from randcs.trial.methods.needs import NEEDS, vectors_per_round
from randcs.trial.octave.source import published
from randcs.trial.problem.matrices import MATRICES
from randcs.trial.problem.signals import SIGNALS

_BYTES = {"float32": 4, "float64": 8, "complex64": 8, "complex128": 16}
_PROCESS_BYTES = 300 * 10**6  # Python, numba and scikit-learn
_VECTORS_LIKE_X = 26  # z, a method's iterates and temporaries, and a transform's tables

# Two parameters have stored columns of their own. These are their values where they do not apply.
PARAMETER_COLUMNS = {"rho": None, "span": 1.0}
# A case's own attributes that are columns.
_HOW_IT_IS_RUN = ("rounds", "budget", "kernels", "dtype", "threads", "study", "trace")


@dataclass(frozen=True)
class Case:
    """A method on a problem.

    Attributes:
        rounds: how many matrices the method gets.
        budget: its measurements in all, as a multiple of k, or None for k in each round.
        fingerprint: the versions of the user's code behind its answers, once a run has read that.
        measures: the study's own. They are no part of its key.
        trace: whether its rows record the course of each solve.
        nudge: a tiny share by which b is scaled, to see what rounding can do. No row has one.
        is_redone: whether the run repeats it, and so its set-up too.
    """

    method: Method
    problem: Problem
    rounds: int = 1
    budget: float | None = None
    kernels: str = SETTINGS["kernels"].default
    dtype: str = SETTINGS["dtype"].default
    threads: int = SETTINGS["threads"].default
    study: str = ""
    fingerprint: str = ""
    measures: tuple[OwnMeasure, ...] = ()
    trace: bool = SETTINGS["trace"].default
    nudge: float = 0.0
    is_redone: bool = False

    @property
    def vectors(self) -> int:
        """How many measurement vectors the method gets."""
        return self.rounds * vectors_per_round(self.method.needs)

    @property
    def rows(self) -> int:
        """Rows per matrix: k, or a budget's even share."""
        if self.budget is None:
            return self.problem.k
        in_all = math.floor(self.budget * self.problem.k + 1e-9)  # 0.29 · 100 is just under 29
        return in_all // self.vectors

    @property
    def is_complex(self) -> bool:
        return self.dtype.startswith("complex")

    @property
    def needs_of_the_info(self) -> frozenset[str]:
        """What its method asks for that only the `info` of a problem's function can hold."""
        return self.method.needs.difference(NEEDS, self.problem.values)

    @property
    def has_s_nonzeros(self) -> bool:
        """Whether the sparsity of its signals is known without drawing them."""
        kind = SIGNALS.get(str(self.problem.signal))
        return kind is not None and not kind.random_sparsity

    @cached_property
    def drawn(self) -> Problem:
        """The problem as the method meets it, with a budget's rows."""
        return replace(self.problem, k=self.rows)

    @property
    def shares_a_matrix(self) -> bool:
        """Whether its trials may turn out to have one A, and so one set-up or one call."""
        return self.problem.has_one_matrix or bool(self.problem.function)

    @cached_property
    def together(self) -> int:
        """How many consecutive trials go to a worker as one block."""
        return self.method.batch if self.method.batch and self.shares_a_matrix else 1

    @property
    def globs(self) -> dict[str, str]:
        """Those of the data that its functions read, by their names in a fingerprint."""
        return {name_of(pattern): pattern for pattern in self.method.files + self.problem.files}

    @property
    def answering_functions(self) -> list[str]:
        """The names of the user's code and data that decide its answers, and so its fingerprint."""
        return sorted({*self.method.functions, *self.problem.functions.values(), *self.globs})

    @property
    def functions(self) -> list[str]:
        """The names of all the user's code that its trials run."""
        return sorted({*self.answering_functions, *(measure.target for measure in self.measures)})

    @cached_property
    def memory(self) -> int:
        """The bytes that a worker needs for it, at the most."""
        return self._memory_without_a_matrix if self.problem.operator else self._memory_if_dense

    @cached_property
    def least_memory(self) -> int:
        """The bytes without which it cannot run. A `problem` function may turn out to be frugal."""
        may_get_no_matrix = self.problem.function and (self.method.operator or self.method.sparse)
        return min(self.memory, self._memory_without_a_matrix) if may_get_no_matrix else self.memory

    @property
    def _bytes_of_a_double(self) -> int:
        return 16 if self.is_complex else 8

    @property
    def _memory_without_a_matrix(self) -> int:
        like_x = self.problem.n * max(_VECTORS_LIKE_X, 2 * self.rounds)
        like_b = self.rows * (self.vectors + self.rounds)  # as drawn, and the method's copies
        columns = self.problem.channels * self.together
        return _PROCESS_BYTES + (like_x + like_b) * columns * self._bytes_of_a_double

    @property
    def _memory_if_dense(self) -> int:
        problem = self.problem
        entries = self.rows * problem.n

        matrices = self.method.memory
        if "matrices" in self.method.needs:  # it holds every round's at once
            matrices += self.rounds - 1
        if self.trace and not self.method.read_only:  # the residual needs one that is unspoilt
            matrices += 1
        if problem.matrix and problem.matrix in MATRICES:
            spare_matrices = MATRICES[problem.matrix].spare_matrices
        else:  # a file's is held twice as it arrives, and a function's is returned and checked
            spare_matrices = 2
        vectors = (
            (problem.n + self.rows) * (20 + 3 * self.rounds) * problem.channels * self.together
        )
        if problem.fixed_matrix:  # one is kept from all the methods
            matrices += 1
        if problem.matrix != "gaussian" or self.is_complex:  # Az takes copies of s columns
            vectors += 2 * self.rows * problem.s

        in_dtype = matrices * entries * _BYTES[self.dtype]
        in_doubles = (spare_matrices * entries + vectors) * self._bytes_of_a_double
        return int(_PROCESS_BYTES + in_dtype + in_doubles)

    @cached_property
    def columns(self) -> dict[str, Any]:
        """Its part of a stored row. `case` is its key, and with the trial a row's."""
        problem = self.problem
        may_meet_sparse = bool(problem.function)
        settings = {
            "method": self.method.name,
            "settings": self.method.entry(may_meet_sparse=may_meet_sparse),
            **problem.columns,
            **{name: getattr(self, name) for name in _HOW_IT_IS_RUN},
        }
        for name, usual in PARAMETER_COLUMNS.items():
            value = problem.values.get(name)
            settings[name] = usual if value is None else float(value) + 0.0  # −0.0 is 0.0

        # Rows get published, so they hold no absolute path. The key is of the whole paths.
        parameters = {
            name: without_paths(value) if isinstance(value, str) else value
            for name, value in problem.parameters
        }
        return (
            settings
            | _published_file(problem)
            | {
                "case": _key_of(settings, problem.values),
                "settings": self.method.published_entry(may_meet_sparse=may_meet_sparse),
                "parameters": json.dumps(parameters) if parameters else None,
                "fingerprint": self.fingerprint,
                "measurements": self.vectors * self.rows,
            }
        )

    @cached_property
    def key(self) -> str:
        key = str(self.columns["case"])
        return f"{key}{self.nudge:+}" if self.nudge else key


def _published_file(problem: Problem) -> dict[str, str]:
    """The columns of a `.m` problem, without absolute paths."""
    if not problem.problem_entry:
        return {}
    entry = json.loads(problem.problem_entry)
    path = [without_paths(folder) for folder in entry["_path_"]]
    shortened = json.dumps({"_call_": published(entry["_call_"]), "_path_": path})
    return {"problem": without_paths(str(problem.function)), "problem_entry": shortened}


# --- The key of a case: a digest of all its settings.
#
# Stored rows count as done by their keys, so a case that an earlier release could run must keep the
# key that it had then. A setting that came later therefore enters the digest only where it is in
# use.

# The settings that came after format 1, each with the value at which it is left out.
_LEFT_OUT_AT: dict[str, Any] = defaults_since(2) | {"rho": None, "parameters": {}}


def _key_of(settings: Mapping[str, Any], parameters: Mapping[str, Value]) -> str:
    """Digest a case.

    Args:
        settings: its stored columns, those of `rho` and `span` among them.
        parameters: its parameters, by name.

    Returns:
        Sixteen hexadecimal digits.
    """
    content = dict(settings)
    if content["matrix"]:  # a file counts by its name and its numbers, wherever it lies
        content["matrix"] = PurePath(content["matrix"]).name

    content["parameters"] = {name: _one_spelling(value) for name, value in parameters.items()}
    # Before format 3 these two were only columns.
    if settings["matrix"] == "correlated":
        content["parameters"].pop("rho", None)
    if settings["signal"] == "wide":
        content["parameters"].pop("span", None)

    for name, unused in _LEFT_OUT_AT.items():
        if content[name] == unused:
            del content[name]
    return digest(json.dumps(content, sort_keys=True))


def _one_spelling(value: Value) -> Value:
    """5 and 5.0 are one point on an axis, so they must be one case."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


# --- From the columns of a stored row back to its case.


def case_in(row: Mapping[str, Any]) -> Case:
    """The case of a `row` that has today's columns, and None where it has no value.

    It has no measures and no fingerprint. Paths stay as the row has them, which may be cut short.
    """
    problem = Problem.of_columns(row, json.loads(row["parameters"] or "{}"))
    files = list(globs_among(versions_in(row["fingerprint"] or "")))
    method = parse_method(row["method"], {**entry_in(row["settings"]).items, "_files_": files})
    return Case(method, problem, **{name: row[name] for name in _HOW_IT_IS_RUN})
