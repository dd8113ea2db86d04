"""What can be asked of stored rows: which match, which failed, and which were timed fairly."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.words import span
from randcs.report.analysis.setups import (
    PROBLEM,
    Setup,
    check_known,
    is_shared,
    plain_name,
    setups_of,
)
from randcs.report.analysis.spec import FigureSpec
from randcs.store.entry import entry_in
from randcs.trial.methods.needs import vectors_per_round

ROW_KEYS = ("method", "trial", "status", "case")
_ENOUGH_ALIKE = 8  # trials
_ENOUGH_ALONE = {"tuned": 10, "textbook": 3}  # or all of a case's trials, if it has fewer
_FAR = 1.4  # times
_READING_THE_CLOCKS = 1e-4  # seconds in a row
_MORE_THAN_TICKS = 0.08  # seconds in all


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
    if most > 1:
        return f"on {span([least, most])} workers at once"
    is_alone = not kept_waiting(rows) and not on_extra_threads(rows)
    return "alone, on one worker" if is_alone else "on one worker"


def kept_waiting(rows: pd.DataFrame) -> dict[str, float]:
    """By method, its wall time over its CPU time, where that is far above 1."""
    return _far_above(rows, rows["seconds"], rows["cpu_seconds"])


def on_extra_threads(rows: pd.DataFrame) -> dict[str, float]:
    """By method, its CPU time over what the row's threads could give, where that is far above 1."""
    return _far_above(rows, rows["cpu_seconds"], rows["seconds"] * rows["threads"])


def _far_above(
    rows: pd.DataFrame, taken: "pd.Series[float]", expected: "pd.Series[float]"
) -> dict[str, float]:
    """Only cases whose median is moved count, so that one stall does not.

    Those are then judged by their sums, since a CPU clock may tick as seldom as every 16 ms.
    """
    excess = taken - _FAR * expected - _READING_THE_CLOCKS
    is_moved = (excess > 0).where(excess.notna()).astype(float).groupby(rows["case"])
    times = pd.DataFrame({"taken": taken, "expected": expected, "excess": excess})
    sums = times[is_moved.transform("mean") >= 0.5].groupby(rows["method"]).sum()
    sums = sums[sums["excess"] > _MORE_THAN_TICKS]
    return dict(zip(sums.index, sums["taken"] / sums["expected"], strict=True))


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


# --- The trials that went wrong: how they are found, and how they are scored.


def with_failures_scored(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each failed trial scored as the answer x = 0.

    If its method has no x, it scores as an empty support.
    """
    failed = rows["status"] != "ok"
    if not failed.any():
        return rows
    errors_known = rows.loc[~failed].groupby("method")["relative_error"].count()
    without_x = rows["method"].isin(errors_known.index[errors_known == 0])
    return rows.assign(
        cpu=_cpu_of_each(rows),
        jaccard=rows["jaccard"].mask(failed, 0),
        false_positives=rows["false_positives"].mask(failed, 0),
        false_negatives=rows["false_negatives"].mask(
            failed, rows["sparsity"].astype(float).fillna(rows["s"])
        ),
        relative_error=rows["relative_error"].mask(failed & ~without_x, 1),
        seconds=rows["seconds"].mask(failed),
        cpu_seconds=rows["cpu_seconds"].mask(failed),
        iterations=rows["iterations"].mask(failed),
        duality_gap=rows["duality_gap"].mask(failed),
    )


def unconverged(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Which rows have an answer that its method did not call converged."""
    said_converged = rows["converged"].astype("boolean").fillna(True).astype(bool)
    return (rows["status"] == "ok") & ~said_converged


def cases_of_copies(rows: pd.DataFrame) -> set[str]:
    """The cases whose trials are all one problem, as when its function draws nothing from `rng`.

    Rows hold no problem, so the sign is an error that is the same to its last digit. Some are so
    by nature: that of x = 0, or of an answer that only lacks some of z's equal nonzeros. Those
    count only beside another method's on the same problem.
    """
    own_signal = rows["signal"].astype(str).str.contains(".", regex=False)
    rows = rows[(rows["problem"].notna() | own_signal) & (rows["status"] == "ok")]
    if rows.empty:
        return set()
    errors = rows["relative_error"].astype(float).groupby(rows["case"])
    error, trials = errors.min(), errors.count()
    cases = rows.drop_duplicates("case").set_index("case").loc[error.index]
    is_alike = (error == errors.max()) & (trials > 1)
    nonzeros_lost = error**2 * cases["sparsity"].astype(float).fillna(cases["s"])
    is_by_nature = (nonzeros_lost - nonzeros_lost.round()).abs() < 1e-9
    # Mere rounding takes few values, so it must agree more often.
    is_rounding = (error > 0) & (nonzeros_lost < 1e-9) & (trials >= _ENOUGH_ALIKE)
    is_proof = is_alike & (~is_by_nature | is_rounding)

    problem = cases.groupby([*PROBLEM, "parameters"], dropna=False).ngroup()
    return set(error.index[is_alike & problem.isin(problem[is_proof])])


def vectors_of(cases: pd.DataFrame) -> "pd.Series[int]":
    """How many measurement vectors the method of each of these rows got."""
    per_round = [vectors_per_round(entry_in(text).needs) for text in cases["settings"]]
    return cases["rounds"] * per_round


def measure_errors(rows: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """For each of the rows, the message with which the user's measure `name` failed, if it did."""
    texts = rows["measure_errors"].astype(object)
    messages = {text: json.loads(text).get(name) for text in texts.dropna().unique()}
    return texts.map(messages)


def _cpu_of_each(rows: pd.DataFrame) -> "pd.Series[Any]":
    """A worker that died or was stopped never said what it ran on. Its neighbours did."""
    cpu = rows["cpu"].fillna(rows.groupby("case")["cpu"].transform("first"))
    return cpu.fillna(cpu.mode()[0]) if cpu.notna().any() else cpu
