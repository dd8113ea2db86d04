"""The paper's 14 claims, each with the rule that judges it. docs/findings.md states the rules."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from randcs.core.result import Array
from randcs.core.words import span, three_digits
from randcs.report.analysis.counted import paired_with
from randcs.report.analysis.rows import fairly_timed, with_failures_scored
from randcs.report.analysis.statistics import (
    Estimate,
    mean_interval,
    median_interval,
    variance_interval,
    with_ends,
)
from randcs.report.paper import experiment as paper
from randcs.report.paper.experiment import METHODS, display_name

REPRODUCED, PARTLY, NOT_REPRODUCED = "reproduced", "partly reproduced", "not reproduced"
UNKNOWN = "not enough data"

Cell = tuple[int, int]  # n and s
Samples = dict[Cell, Array]


@dataclass(frozen=True)
class Claim:
    """What the paper says, and what we found.

    Attributes:
        says: the claim in a few words.
        stated, measured: the paper's figure, and ours.
        cells: how many cells the verdict rests on.
        against: those of them that are against the claim.
    """

    says: str
    stated: str
    measured: str = ""
    verdict: str = UNKNOWN
    cells: int = 0
    against: tuple[Cell, ...] = ()


def _in_every_cell(claim: Claim, measured: str, cells: int, against: Sequence[Cell]) -> Claim:
    """The claim with its verdict, given how many `cells` were judged and those `against` it."""
    if not against:
        verdict = REPRODUCED
    elif 3 * len(against) <= cells:
        verdict = PARTLY
    else:
        verdict = NOT_REPRODUCED
    return replace(claim, measured=measured, verdict=verdict, cells=cells, against=tuple(against))


def _by_cell(values: "pd.Series[Any]", least: int) -> Samples:
    """The values of each cell that has at least so many. The index holds n and s."""
    groups: Any = values.dropna().groupby(level=["n", "s"])
    samples = {}
    for (n, s), own in groups:
        if len(own) >= least:
            samples[int(n), int(s)] = own.to_numpy(float)
    return samples


# --- The eight claims on accuracy.

MIN_TRIALS = 10
_TIE, _LEVEL, _MUCH = 0.005, 0.03, 0.1  # differences in mean R
_DIGITS = 12  # so that rounding cannot tip a difference that lies exactly on a limit


def accuracy_claims(rows: pd.DataFrame) -> Iterator[Claim]:
    """The claims on R in the paper's order, judged on the rows of its experiment."""
    R = _by_trial(rows)
    samples = {method: _by_cell(R[method], MIN_TRIALS) for method in METHODS}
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
    return _in_every_cell(claim, measured, len(cells), sorted(against))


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
    return _in_every_cell(claim, measured, len(means), against)


def _is_behind(difference: Estimate) -> bool:
    return difference.value <= -_TIE and difference.high < 0


def _is_not_level(difference: Estimate) -> bool:
    return difference.high < -_LEVEL or difference.low > _LEVEL


def _is_not_far_ahead(difference: Estimate) -> bool:
    return difference.high < _MUCH


def _differences(R: pd.DataFrame, first: str, second: str) -> Samples:
    return _by_cell(R[first] - R[second], MIN_TRIALS)


def _signed(value: float) -> str:
    return f"{value:+.4f}".replace("-", "−")


# --- The six claims on speed.

KERNELS = ("textbook", "tuned")  # a verdict is on the first that has times


def speed_claims(rows: pd.DataFrame) -> Iterator[Claim]:
    """The claims on time in the paper's order, judged on the rows of its experiment."""
    by_kernels = {kernels: _speedups(timed_alike(rows, kernels)) for kernels in KERNELS}
    for rival in paper.SPEEDUPS:
        yield _with_both_kernels([_faster_than(rival, by_kernels[name][rival]) for name in KERNELS])
    yield _with_both_kernels(
        [_lead_on_sparser_signals(by_kernels[name]["dws"]) for name in KERNELS]
    )


def _with_both_kernels(claims: list[Claim]) -> Claim:
    """From a claim judged for each of `KERNELS`: the first verdict, and all the figures."""
    timed = {kernels: claim for kernels, claim in zip(KERNELS, claims, strict=True) if claim.cells}
    if not timed:
        return claims[0]
    figures = "; ".join(f"{kernels}: {claim.measured}" for kernels, claim in timed.items())
    deciding = next(iter(timed.values()))
    return replace(deciding, measured=figures)


def timed_alike(rows: pd.DataFrame, kernels: str) -> pd.DataFrame:
    """The fairest times of these kernels, from the CPU and thread count that has the most."""
    own = rows[(rows["kernels"] == kernels) & rows["method"].isin(paper.METHODS)]
    groups = [part for _, part in fairly_timed(own).groupby(["cpu", "threads"])]
    return max(groups, key=len, default=own)


def _speedups(rows: pd.DataFrame) -> dict[str, Samples]:
    """For each rival and cell, the rival's time over RAND's on each trial."""
    pairs = paired_with(rows, paper.REFERENCE).set_index(["n", "s"])
    ratios = (pairs["seconds"] / pairs["reference_seconds"]).where(pairs["status"] == "ok")
    return {rival: _by_cell(ratios[pairs["method"] == rival], 1) for rival in paper.SPEEDUPS}


def _faster_than(rival: str, speedups: Samples) -> Claim:
    lowest, highest = paper.SPEEDUPS[rival]
    average = paper.MEAN_SPEEDUPS.get(rival)
    says = f"RAND is faster than {paper.display_name(rival)}"
    stated = f"{lowest}–{highest}×" if highest else f"at least {lowest}×"
    if average:
        stated += f", and {average}× on average"
    if not speedups:
        return Claim(says, stated)

    medians = {cell: float(np.median(ratios)) for cell, ratios in speedups.items()}
    ours = np.array(list(medians.values()))
    measured = _range(ours)
    if average:
        measured += f", and {three_digits(ours.mean())}× on average"
    against = tuple(cell for cell, median in medians.items() if median <= 1)
    figures = [(lowest, ours.min()), (highest, ours.max()), (average, ours.mean())]
    if 3 * len(against) > len(medians):
        verdict = NOT_REPRODUCED
    elif all(found >= theirs / 2 for theirs, found in figures if theirs):
        verdict = REPRODUCED
    else:
        verdict = PARTLY
    return Claim(says, stated, measured, verdict, len(medians), against)


def _lead_on_sparser_signals(speedups: Samples) -> Claim:
    """For each n, the cell at 1% is set against the cell at 8%."""
    claim = Claim("The lead over DWS is larger on sparser signals", "more pronounced")
    sparse_leads, dense_leads = [], []
    against: list[Cell] = []
    for n in paper.SIZES:
        sparse, dense = (n, n // 100), (n, 8 * n // 100)
        if sparse not in speedups or dense not in speedups:
            continue
        sparse_lead = with_ends(median_interval(speedups[sparse]))
        dense_lead = with_ends(median_interval(speedups[dense]))
        sparse_leads.append(sparse_lead.value)
        dense_leads.append(dense_lead.value)
        if sparse_lead.high < dense_lead.low:
            against += [sparse, dense]
    if not sparse_leads:
        return claim
    measured = f"{_range(sparse_leads)} at 1%, {_range(dense_leads)} at 8%"
    claim = _in_every_cell(claim, measured, 2 * len(sparse_leads), against)
    if np.mean(sparse_leads) <= np.mean(dense_leads):
        return replace(claim, verdict=NOT_REPRODUCED)
    return claim


def _range(speedups: Sequence[float] | Array) -> str:
    ends = [three_digits(min(speedups)), three_digits(max(speedups))]
    return span(ends, "–") + "×"
