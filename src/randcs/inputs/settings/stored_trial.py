"""From a stored row back to its trial."""

import inspect
import json
import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.errors import InputError
from randcs.core.imports import from_the_current_folder, locate
from randcs.core.problem import Problem
from randcs.core.result import Array
from randcs.inputs.settings.matrix_file import matrix_file
from randcs.store.entry import entry_in
from randcs.store.read import as_dicts, as_loaded
from randcs.store.versions import as_read, shown, versions_in
from randcs.trial.code.arguments import arguments_of
from randcs.trial.code.data_files import files_of, name_of
from randcs.trial.code.modules import is_library
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case, case_in
from randcs.trial.methods.copying import snapshot_of
from randcs.trial.methods.entries import OF_THE_TRIAL, OwnMeasure
from randcs.trial.problem.instance import Instance


def load_instance(row: Any, *, matrix: str | Path | None = None) -> tuple[Any, Array, Array]:
    """Draw the problem of a stored row again. It warns if your code behind that has changed.

    Args:
        row: one row from `load_results` or `run`, such as `rows.iloc[0]`.
        matrix: where the file of the row's matrix is, if it has moved.

    Returns:
        A, b and z. For a method of several matrices, A is their stack and b has a vector in each
        row. A method that was given signs saw those of this b. An operator or a sparse matrix
        stays one, and several of them come as a list. With channels, b and z have a column each.

    Raises:
        ValueError: `row` is not such a row, or its problem cannot be drawn.
    """
    if isinstance(row, pd.DataFrame) or "case" not in row:
        raise InputError("row must be one row of randcs.load_results, such as rows.iloc[0]")
    with from_the_current_folder():
        case = case_of(row, {"matrix": str(matrix)} if matrix else {})
        with _code_of(case.problem).in_force():
            return arrays_of(case, int(row["trial"]))


def arrays_of(case: Case, trial: int) -> tuple[Any, Array, Array]:
    """The A, b and z of this `trial` of a `case`, as `load_instance` returns them."""
    instance = Instance(case.drawn, trial, case.dtype)
    if not case.method.several:
        return *instance.pair(), instance.z
    matrices = [instance.matrix(r) for r in range(case.rounds)]
    vectors = [instance.measurements(r) for r in range(case.vectors)]
    return np.array(matrices) if instance.is_dense else matrices, np.array(vectors), instance.z


def case_of(stored: Mapping[str, Any], paths: Mapping[str, str]) -> Case:
    """Read a row's case. It warns if a function behind the problem has changed since.

    Args:
        stored: the row.
        paths: by name, those of the matrix, parameters or settings that the row has cut short.

    Returns:
        The case, without its measures.
    """
    # pandas may have read the row from a file of an older format.
    (row,) = as_dicts(as_loaded(pd.DataFrame([dict(stored)])))

    parameters = json.loads(row["parameters"] or "{}")
    parameters.update({name: paths[name] for name in parameters if name in paths})
    check_paths_are_whole(parameters)
    # The folders of a .m file come as A or A,B or [A,B].
    settings: dict[str, Any] = {
        name: path.strip("[]").split(",") if name.endswith("_path_") else path
        for name, path in paths.items()
        if name not in ("matrix", *parameters)
    }
    if row["problem_entry"]:
        entry = json.loads(row["problem_entry"])
        row["problem"] = settings.pop("problem", row["problem"])
        entry["_path_"] = settings.pop("problem._path_", entry["_path_"])
        check_paths_are_whole({"problem": row["problem"], "problem._path_": entry["_path_"]})
        row["problem_entry"] = json.dumps(entry)
    row["parameters"] = json.dumps(parameters)
    row["settings"] = json.dumps({**entry_in(row["settings"]).items, **settings})

    case = case_in(row)
    if case.problem.function:  # a row does not say whose its data are, and a method's may be gone
        files = tuple(pattern for pattern in case.method.files if _is_there(pattern))
        case = replace(case, problem=replace(case.problem, files=files))
    if case.problem.matrix_digest:
        problem = _with_its_file(case.problem, paths.get("matrix", row["matrix"]))
        case = replace(case, problem=problem)
    _warn_of_edits(case.problem, row["fingerprint"] or "")
    return case


def check_paths_are_whole(values: Mapping[str, Any]) -> None:
    """Raise `InputError` if one of these `values` is a path that its row has cut short."""
    for name, value in values.items():
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, str) and item.startswith("…"):
                raise InputError(
                    f"the row has {name} cut short, as {item}; add {name}=PATH to randcs replay"
                )


def may_be_replayed(measure: OwnMeasure) -> bool:
    """Whether a `measure` from a record is safe to call. It warns of one that is not.

    A measure gets only keywords, so a stranger's record could name any function with all its
    arguments, such as one that deletes a folder. A library's must at least ask for the trial.
    """
    function = locate(measure.target)
    file = getattr(inspect.getmodule(function), "__file__", None)
    is_the_users = file is not None and not is_library(Path(file))
    if is_the_users and not function.__module__.startswith("randcs."):
        return True
    asked = set(arguments_of(function).names) - measure.keywords.keys()
    if not asked.isdisjoint(OF_THE_TRIAL):
        return True
    warnings.warn(
        f"left out the measure {measure.name} of the folder's record in studies/: "
        f"{measure.target} is a library's function that takes nothing of the trial",
        stacklevel=2,
    )
    return False


def _with_its_file(problem: Problem, name: str) -> Problem:
    file = matrix_file(name)
    if file is None or file.digest != problem.matrix_digest:
        raise InputError(f"{name} no longer holds the matrix of this row")
    return replace(problem, matrix=file.name)


def _warn_of_edits(problem: Problem, fingerprint: str) -> None:
    versions_then = versions_in(fingerprint)
    code = _code_of(problem)
    for name, version in code.versions.items():
        then = as_read(versions_then.get(name, ""))
        if code.aliases.get(then, then) != version:
            warnings.warn(
                f"{shown(name)} has changed since this row, and so may its data", stacklevel=4
            )


def _code_of(problem: Problem) -> Snapshot:
    names = list(problem.functions.values())
    without_a_file = {name: locate(name) for name in names if name.startswith("__main__.")}
    globs = {name_of(pattern): pattern for pattern in problem.files}
    return snapshot_of([], names, without_a_file, globs, [problem])


def _is_there(pattern: str) -> bool:
    with suppress(InputError):
        return bool(files_of(pattern))
    return False
