"""The paper's eight claims on accuracy. docs/findings.md states the rules."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from randcs.core.result import Array
from randcs.core.words import three_digits
from randcs.report.analysis.analysis_failures import with_failures_scored
from randcs.report.analysis.statistics import Estimate, mean_interval, variance_interval, with_ends
from randcs.report.paper.experiment import METHODS, display_name
from randcs.report.paper.paper_verdicts import (
    NOT_REPRODUCED,
    Cell,
    Claim,
    Samples,
    by_cell,
    in_every_cell,
)

MIN_TRIALS = 10
_TIE, _LEVEL, _MUCH = 0.005, 0.03, 0.1  # differences in mean R
_DIGITS = 12  # so that rounding cannot tip a difference that lies exactly on a limit


def accuracy_claims(rows: pd.DataFrame) -> Iterator[Claim]:
    """The claims on R in the paper's order, judged on the rows of its experiment."""
    R = _by_trial(rows)
    samples = {method: by_cell(R[method], MIN_TRIALS) for method in METHODS}
    yield _mean_is_at_least_a_half(samples)
    yield _variance_is_small(samples)
    for rival in ("gpsr", "dws"):
        yield _rand_is_more_accurate(R, rival)
    claim = Claim("RAND is comparable with OMP", "both the best")
    yield _judge_difference(claim, R, "rand", "omp", _is_not_level)
    claim = Claim("BIHT is level with NBIHT", "the same level")
    yield _judge_difference(claim, R, "biht", "nbiht", _is_not_level)
    for rival in ("biht", "nbiht"):
        claim = Claim(f"{display_name(rival)} is much less accurate than RAND", "much lower R")
        yield _judge_difference(claim, R, "rand", rival, _is_not_far_ahead)


def _by_trial(rows: pd.DataFrame) -> pd.DataFrame:
    """R, with a column per method. Both OMPs pick the same atoms, so a trial of either counts."""
    rows = with_failures_scored(rows).replace({"method": {"omp_batched": "omp"}})
    trial = ["n", "s", "seed", "trial"]
    # A trial gives the same R under any kernels and threads, so it counts once.
    ok_first = rows.sort_values(["status", "case"], ascending=False)
    once = ok_first.drop_duplicates(["method", *trial])
    return once.pivot(index=trial, columns="method", values="jaccard").reindex(columns=METHODS)


def _mean_is_at_least_a_half(samples: dict[str, Samples]) -> Claim:
    claim = Claim("Every method has mean R ≥ 0.5", "at least 0.5")
    found = _in_shared_cells(samples, partial(mean_interval, within=(0, 1)))
    if not found:
        return claim
    against = {cell for (_, cell), mean in found.items() if mean.high < 0.5}
    lowest = min(found, key=found.__getitem__)
    return _judge_every_method(claim, found, against, "lowest", lowest)


def _variance_is_small(samples: dict[str, Samples]) -> Claim:
    claim = Claim("R has a variance below 0.01", "below 0.01")
    found = _in_shared_cells(samples, variance_interval)
    if not found:
        return claim
    against = {cell for (_, cell), variance in found.items() if variance.low >= 0.01}
    highest = max(found, key=found.__getitem__)
    return _judge_every_method(claim, found, against, "highest", highest)


def _in_shared_cells(
    samples: dict[str, Samples], interval: Callable[[Array], Estimate]
) -> dict[tuple[str, Cell], Estimate]:
    """Each method's interval, in each cell that all the methods have."""
    shared = set.intersection(*(set(cells) for cells in samples.values()))
    found = {}
    for method, cells in samples.items():
        for cell in sorted(shared):
            found[method, cell] = with_ends(interval(cells[cell]))
    return found


def _judge_every_method(
    claim: Claim,
    found: dict[tuple[str, Cell], Estimate],
    against: set[Cell],
    extreme: str,
    worst: tuple[str, Cell],
) -> Claim:
    method, cell = worst
    value = three_digits(found[worst].value)
    measured = f"{extreme} {value}, for {display_name(method)} at {cell}"
    cells = {cell for _, cell in found}
    return in_every_cell(claim, measured, len(cells), sorted(against))


def _rand_is_more_accurate(R: pd.DataFrame, rival: str) -> Claim:
    claim = Claim(f"RAND is more accurate than {display_name(rival)}", "higher R")
    claim = _judge_difference(claim, R, "rand", rival, _is_behind)
    if not claim.cells:
        return claim
    means = [differences.mean() for differences in _differences(R, "rand", rival).values()]
    pooled = np.mean(means).round(_DIGITS)
    return replace(
        claim,
        measured=f"{claim.measured}; pooled, {_signed(pooled)}",
        verdict=claim.verdict if pooled > 0 else NOT_REPRODUCED,
    )


def _judge_difference(
    claim: Claim, R: pd.DataFrame, first: str, second: str, is_against: Callable[[Estimate], bool]
) -> Claim:
    """A claim on first's R less second's, from the interval of that difference in each cell."""
    means, against = [], []
    for cell, differences in _differences(R, first, second).items():
        found = with_ends(mean_interval(differences))
        means.append(found.value)
        if is_against(Estimate(*np.round(found, _DIGITS))):
            against.append(cell)
    if not means:
        return claim
    names = f"{display_name(first)} − {display_name(second)}"
    measured = f"{names}: {_signed(min(means))} to {_signed(max(means))}"
    return in_every_cell(claim, measured, len(means), against)


def _is_behind(difference: Estimate) -> bool:
    return difference.value <= -_TIE and difference.high < 0


def _is_not_level(difference: Estimate) -> bool:
    return difference.high < -_LEVEL or difference.low > _LEVEL


def _is_not_far_ahead(difference: Estimate) -> bool:
    return difference.high < _MUCH


def _differences(R: pd.DataFrame, first: str, second: str) -> Samples:
    return by_cell(R[first] - R[second], MIN_TRIALS)


def _signed(value: float) -> str:
    return f"{value:+.4f}".replace("-", "−")
