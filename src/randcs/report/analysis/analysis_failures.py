"""The trials that went wrong: how they are found, and how they are scored."""

import json
from typing import Any

import pandas as pd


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
        iterations=rows["iterations"].mask(failed),
        duality_gap=rows["duality_gap"].mask(failed),
    )


def unconverged(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Which rows have an answer that its method did not call converged."""
    said_converged = rows["converged"].astype("boolean").fillna(True).astype(bool)
    return (rows["status"] == "ok") & ~said_converged


def measure_errors(rows: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """For each of the rows, the message with which the user's measure `name` failed, if it did."""
    texts = rows["measure_errors"].astype(object)
    messages = {text: json.loads(text).get(name) for text in texts.dropna().unique()}
    return texts.map(messages)


def _cpu_of_each(rows: pd.DataFrame) -> "pd.Series[Any]":
    """A worker that died or was stopped never said what it ran on. Its neighbours did."""
    cpu = rows["cpu"].fillna(rows.groupby("case")["cpu"].transform("first"))
    return cpu.fillna(cpu.mode()[0]) if cpu.notna().any() else cpu
