"""From a stored row back to its trial."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from randcs.code.snapshot import Snapshot, take_snapshot
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.methods.case import Case
from randcs.methods.entry import parse_method
from randcs.problem.instance import Instance
from randcs.problem.spec import Ensemble, Problem, Signal
from randcs.settings.problems import matrix_in
from randcs.store.versions import versions_in
from randcs.system.imports import from_the_current_folder, locate


def load_instance(row: Any, *, matrix: str | Path | None = None) -> tuple[Array, Array, Array]:
    """The A, b and z of a row from `load_results` or `run`, such as `rows.iloc[0]`.

    For a method of several matrices, A is their stack and b has a vector per row. A method that was
    given signs saw those of this b. `matrix` says where a matrix's file is, if it has moved.
    """
    if isinstance(row, pd.DataFrame) or "case" not in row:
        raise InputError("row must be one row of randcs.load_results, such as rows.iloc[0]")
    with from_the_current_folder():
        case = case_of(row, matrix)
        with _code_of(case.problem).in_force():
            return _arrays(case, Instance(case.drawn, int(row["trial"]), case.dtype))


def _arrays(case: Case, instance: Instance) -> tuple[Array, Array, Array]:
    if not case.method.several:
        return instance.matrix(0), instance.measurements(0), instance.z
    A = np.array([instance.matrix(r) for r in range(case.rounds)])
    return A, np.array([instance.measurements(r) for r in range(case.vectors)]), instance.z


def case_of(stored: Mapping[str, Any], matrix: str | Path | None = None) -> Case:
    """Warns if a function behind the row's problem has changed since."""
    row = {name: _plain(value) for name, value in stored.items()}
    ensemble = Ensemble(row["matrix"], row["rho"])
    if row["matrix_digest"]:
        ensemble = matrix_in(str(matrix or row["matrix"])) or ensemble
        if ensemble.digest != row["matrix_digest"]:
            raise InputError(f"{matrix or row['matrix']} no longer holds the matrix of this row")
    signal, noise = Signal(row["signal"], row["span"]), (row["sigma_w"], row["noise"], row["seed"])
    problem = Problem(row["n"], row["s"], row["k"], signal, *noise, ensemble, row["snr_db"])
    for name, _ in (
        _code_of(problem).versions.items() - versions_in(row["fingerprint"] or "").items()
    ):
        warnings.warn(f"{name} has changed since this row, and so may its data", stacklevel=3)
    method = parse_method(row["method"], json.loads(row["settings"]))
    how = (row[name] for name in ("rounds", "budget", "kernels", "dtype", "threads", "study"))
    return Case(method, problem, *how)


def _plain(value: Any) -> Any:
    return None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def _code_of(problem: Problem) -> Snapshot:
    found = {name: locate(name) for name in problem.functions.values()}
    return take_snapshot(found, {k: v for k, v in found.items() if k.startswith("__main__.")})
