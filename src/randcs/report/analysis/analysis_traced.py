"""Keeping traced rows and untraced ones apart. They have the same answers, and other times."""

from collections import defaultdict

import numpy as np
import pandas as pd

from randcs.report.analysis.points import NothingToDraw
from randcs.report.analysis.setups import TIMING, Setup, setups_of
from randcs.report.analysis.spec import FigureSpec


def one_of_each_twin(rows: pd.DataFrame, spec: FigureSpec) -> pd.DataFrame:
    """Where a setup was run both with and without `trace`, only the rows that suit the figure.

    Those are the traced ones for a convergence curve, the untraced for any other time, and
    otherwise those with more trials. A figure with `trace` as its axis or its panels gets both.

    Raises:
        NothingToDraw: for a convergence figure, if no row is traced.
    """
    is_traced = rows["trace"].to_numpy(bool)
    if spec.kind == "convergence":
        if not is_traced.any():
            raise NothingToDraw("kind=convergence needs rows from a run with trace=true")
        return rows[is_traced]
    if is_traced.all() or not is_traced.any() or "trace" in spec.settings:
        return rows

    setups, setup_of_row = setups_of(rows)
    trials = np.bincount(setup_of_row)
    twins = defaultdict(list)
    for index, setup in enumerate(setups):
        rest = setup.without(("trace",) if spec.timed else TIMING)
        twins[setup.method, frozenset(rest.values.items())].append(index)
    keep = np.zeros(len(setups), bool)
    for indices in twins.values():
        traced = [index for index in indices if was_traced(setups[index])]
        plain = [index for index in indices if index not in traced]
        has_more = trials[traced].max(initial=0) > trials[plain].max(initial=0)
        keep[traced if not plain or (has_more and not spec.timed) else plain] = True
    return rows[keep[setup_of_row]]


def was_traced(setup: Setup) -> bool:
    """Whether the setup's solves were watched."""
    return setup.values.get("trace") == "true"
