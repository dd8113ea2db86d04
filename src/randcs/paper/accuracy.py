"""The paper's eight claims on accuracy. docs/findings.md states the rules."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from randcs.analysis.measures import with_failures_scored
from randcs.analysis.statistics import mean_interval, variance_interval
from randcs.core.text import three_digits
from randcs.paper.experiment import METHODS, display_name
from randcs.paper.verdicts import NOT_REPRODUCED, Claim, Samples, by_cell, in_every_cell

MIN_TRIALS = 10
_TIE, _LEVEL, _MUCH = 0.005, 0.03, 0.1  # differences in mean R

Against = Callable[[float, float, float], bool]  # of an estimate, and its interval's two ends


def accuracy_claims(rows: pd.DataFrame) -> Iterator[Claim]:
    R = _by_trial(rows)
    each = {method: by_cell(R[method], MIN_TRIALS) for method in METHODS}
    yield _of_every_method("Every method has mean R ≥ 0.5", "at least 0.5", each, mean=True)
    yield _of_every_method("R has a variance below 0.01", "below 0.01", each, mean=False)
    for rival in ("gpsr", "dws"):
        says = f"RAND is more accurate than {display_name(rival)}"
        claim = _gap(says, "higher R", R, "rand", rival, lambda d, _, high: d <= -_TIE and high < 0)
        if claim.cells:
            pooled = np.mean([d.mean() for d in _differences(R, "rand", rival).values()]).round(12)
            claim = replace(
                claim,
                measured=f"{claim.measured}; pooled, {_signed(pooled)}",
                verdict=claim.verdict if pooled > 0 else NOT_REPRODUCED,
            )
        yield claim
    for says, stated, first, second in (
        ("RAND is comparable with OMP", "both the best", "rand", "omp"),
        ("BIHT is level with NBIHT", "the same level", "biht", "nbiht"),
    ):
        yield _gap(says, stated, R, first, second, lambda _, lo, hi: hi < -_LEVEL or lo > _LEVEL)
    for rival in ("biht", "nbiht"):
        says = f"{display_name(rival)} is much less accurate than RAND"
        yield _gap(says, "much lower R", R, "rand", rival, lambda _, low, high: high < _MUCH)


def _by_trial(rows: pd.DataFrame) -> pd.DataFrame:
    """R, with a column per method. Both OMPs pick the same atoms, so a trial of either counts."""
    rows = with_failures_scored(rows).replace({"method": {"omp_batched": "omp"}})
    trial = ["n", "s", "seed", "trial"]
    # A trial gives the same R under any kernels and threads, so it counts once.
    once = rows.sort_values(["status", "case"], ascending=False).drop_duplicates(["method", *trial])
    return once.pivot(index=trial, columns="method", values="jaccard").reindex(columns=METHODS)


def _of_every_method(says: str, stated: str, each: dict[str, Samples], *, mean: bool) -> Claim:
    cells = sorted(set.intersection(*map(set, each.values())))
    if not cells:
        return Claim(says, stated)
    interval = mean_interval if mean else variance_interval
    found = {(method, cell): interval(each[method][cell]) for method in each for cell in cells}
    against = sorted(
        {
            cell
            for (_, cell), (_, low, high) in found.items()
            if (high < 0.5 if mean else low >= 0.01)
        }
    )
    method, cell = (min if mean else max)(found, key=found.__getitem__)
    worst = f"{three_digits(found[method, cell][0])}, for {display_name(method)} at {cell}"
    measured = f"{'lowest' if mean else 'highest'} {worst}"
    return Claim(
        says, stated, measured, in_every_cell(len(cells), against), len(cells), (*against,)
    )


def _gap(
    says: str, stated: str, R: pd.DataFrame, first: str, second: str, is_against: Against
) -> Claim:
    found = {cell: mean_interval(d) for cell, d in _differences(R, first, second).items()}
    if not found:
        return Claim(says, stated)
    against = [cell for cell, ends in found.items() if is_against(*np.round(ends, 12))]
    means = [mean for mean, _, _ in found.values()]
    measured = (
        f"{display_name(first)} − {display_name(second)}: "
        f"{_signed(min(means))} to {_signed(max(means))}"
    )
    return Claim(
        says, stated, measured, in_every_cell(len(found), against), len(found), (*against,)
    )


def _differences(R: pd.DataFrame, first: str, second: str) -> Samples:
    return by_cell(R[first] - R[second], MIN_TRIALS)


def _signed(value: float) -> str:
    return f"{value:+.4f}".replace("-", "−")
