"""Which rows a figure or a command is about."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.words import span
from randcs.report.analysis.setups import Setup, check_known, is_shared, plain_name, setups_of
from randcs.report.analysis.spec import FigureSpec

ROW_KEYS = ("method", "trial", "status", "case")
_ENOUGH_ALONE = {"tuned": 10, "textbook": 3}  # or all of a case's trials, if it has fewer


def matching(
    rows: pd.DataFrame, wanted: Mapping[str, Sequence[Any]], *, or_lacking: bool = False
) -> pd.DataFrame:
    """The rows with one of the wanted values of each setting.

    Args:
        rows: those to choose from.
        wanted: the values, by a setting's or a parameter's name, or by one of `ROW_KEYS`.
        or_lacking: whether to keep the methods that know nothing of such a setting or parameter.

    Raises:
        InputError: on a name that no row has.
    """
    if rows.empty or not wanted:
        return rows
    setups, setup_of_row = setups_of(rows)
    check_known((name for name in wanted if name not in ROW_KEYS), setups)
    keep = np.ones(len(rows), bool)
    for name, values in wanted.items():
        if name in ROW_KEYS:
            keep &= rows[name].astype(str).isin([str(value) for value in values]).to_numpy()
            continue
        exempt = _untouched_by(name, setups) if or_lacking else set()
        fits = np.array([setup in exempt or setup.has(name, values) for setup in setups])
        keep &= fits[setup_of_row]
    return rows[keep]


def of_methods(rows: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """The rows of the figure's `methods`, less those to `omit` if all `beside` cover every cell."""
    if spec.methods is not None:
        return rows[rows["method"].isin(spec.methods)]
    if not spec.omit:
        return rows
    cells = rows[["method", "n", "s"]].drop_duplicates()
    cells_of_method = cells["method"].value_counts()
    all_cells = len(cells.drop_duplicates(["n", "s"]))
    if all(cells_of_method.get(method, 0) == all_cells for method in spec.beside):
        return rows[~rows["method"].isin(spec.omit)]
    return rows


def fairly_timed(rows: pd.DataFrame) -> pd.DataFrame:
    """Only the rows timed with no other worker beside them, if every case has enough of those."""
    alone = rows["workers"] == 1
    cases = rows.assign(alone=alone, enough=rows["kernels"].map(_ENOUGH_ALONE)).groupby("case")
    needed = np.minimum(cases["enough"].first(), cases.size())
    return rows[alone] if (cases["alone"].sum() >= needed).all() else rows


def how_timed(rows: pd.DataFrame) -> str:
    """Whether other workers were busy while these rows were timed, in words."""
    least, most = rows["workers"].min(), rows["workers"].max()
    return "alone, on one worker" if most == 1 else f"on {span([least, most])} workers at once"


def _untouched_by(name: str, setups: list[Setup]) -> set[Setup]:
    """The setups that lack the setting, and are not thereby of another problem."""
    if is_shared(name):
        return set()
    lacking = {setup for setup in setups if not setup.find(name)}
    if plain_name(name) not in setups[0].parameters:
        return lacking
    # If a method has the parameter in some rows, its other rows are of other problems.
    having = {setup.method for setup in setups if setup not in lacking}
    return {setup for setup in lacking if setup.method not in having}
