"""What a figure or table can show. A measure is one function from rows to a value per trial."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from randcs.analysis.statistics import (
    decibel_interval,
    mean_interval,
    median_quartiles,
    wilson_interval,
)
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.core.text import three_digits

if TYPE_CHECKING:
    from randcs.analysis.spec import FigureSpec

Values = Callable[[pd.DataFrame, "FigureSpec"], Any]

_INTERVALS: dict[object, str] = {
    mean_interval: "95% bootstrap intervals",
    decibel_interval: "95% bootstrap intervals",
    wilson_interval: "95% Wilson intervals",
    median_quartiles: "quartiles",
}
_HUGE = 1e70  # a diverged answer is counted, and its square's variance still fits a double


@dataclass(frozen=True)
class Measure:
    """A quantity, and how its trials are summed up and shown.

    Attributes:
        values: a number per row; NaN where the row has none.
        estimate: the value and the two ends, from the values of one point.
        scale: "share", "linear" or "log".
        best: `max` or `min`, if either is better.
        timed: whether the CPU, the kernels and the threads bear on it.
        scores_failures: whether the answer x = 0 has a value of it.
    """

    name: str
    values: Values
    label: str
    estimate: Callable[[Array], tuple[float, float, float]] = mean_interval
    scale: str = "linear"
    best: Callable[[list[float]], float] | None = min
    show: Callable[[float], str] = three_digits
    timed: bool = False
    scores_failures: bool = False

    @property
    def interval(self) -> str:
        return _INTERVALS[self.estimate]


MEASURES: dict[str, Measure] = {}


def measure_named(name: str, key: str = "y") -> Measure:
    if name in MEASURES:
        return MEASURES[name]
    extra = name.removeprefix("extras.")
    if extra in (name, ""):
        raise InputError(f"{key}={name} is unknown; choose from {', '.join(MEASURES)}, extras.NAME")
    return Measure(name, lambda rows, spec: _extra(rows, extra), f"Mean {extra}", best=None)


def with_failures_scored(rows: pd.DataFrame) -> pd.DataFrame:
    """A failed trial scores as the answer x = 0, or as an empty support if its method has no x."""
    failed = rows["status"] != "ok"
    if not failed.any():
        return rows
    has_x = rows.loc[~failed].groupby("method")["relative_error"].count() > 0
    without_x = rows["method"].isin(has_x.index[~has_x])
    # A worker that died or was stopped never said what it ran on.
    cpu = rows["cpu"].fillna(rows.groupby("case")["cpu"].transform("first"))
    return rows.assign(
        cpu=cpu.fillna(cpu.mode()[0]) if cpu.notna().any() else cpu,
        jaccard=rows["jaccard"].mask(failed, 0),
        false_positives=rows["false_positives"].mask(failed, 0),
        false_negatives=rows["false_negatives"].mask(failed, rows["s"]),
        relative_error=rows["relative_error"].mask(failed & ~without_x, 1),
        **{name: rows[name].mask(failed) for name in ("seconds", "iterations", "duality_gap")},
    )


def _measure(label: str, **how: Any) -> Callable[[Values], Values]:
    def register(values: Values) -> Values:
        MEASURES[values.__name__] = Measure(values.__name__, values, label, **how)
        return values

    return register


@_measure("Mean accuracy R", scale="share", best=max, scores_failures=True, show="{:.4f}".format)
def jaccard(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["jaccard"]


@_measure(
    "Success rate",
    estimate=wilson_interval,
    scale="share",
    best=max,
    scores_failures=True,
    show="{:.3f}".format,
)
def success(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    error = rows["relative_error"]
    return (error < spec.success_below) | (error.isna() & (rows["jaccard"] == 1))


@_measure("NMSE (dB)", estimate=decibel_interval, scores_failures=True, show="{:.1f}".format)
def nmse_db(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return relative_error(rows, spec) ** 2


@_measure("Mean relative error", scale="log", scores_failures=True)
def relative_error(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["relative_error"].clip(upper=_HUGE)


@_measure("Median seconds", estimate=median_quartiles, scale="log", timed=True)
def seconds(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["seconds"]


@_measure("Median speed-up", estimate=median_quartiles, scale="log", timed=True)
def speedup(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["seconds"] / rows["reference_seconds"]


@_measure("Median iterations", estimate=median_quartiles)
def iterations(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["iterations"]


@_measure("Median relative gap", estimate=median_quartiles, scale="log")
def duality_gap(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["duality_gap"]


@_measure("Mean false positives", scores_failures=True)
def false_positives(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["false_positives"]


@_measure("Mean false negatives", scores_failures=True)
def false_negatives(rows: pd.DataFrame, spec: "FigureSpec") -> Any:
    return rows["false_negatives"]


def _extra(rows: pd.DataFrame, name: str) -> Any:
    texts = rows["extras"]
    found = [json.loads(text).get(name) if isinstance(text, str) else None for text in texts]
    return pd.Series(np.array(found, float), rows.index).clip(-_HUGE, _HUGE)
