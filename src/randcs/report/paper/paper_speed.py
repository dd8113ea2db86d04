"""The paper's six claims on speed. docs/findings.md states the rules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from randcs.core.result import Array
from randcs.core.words import span, three_digits
from randcs.report.analysis.counted import paired_with
from randcs.report.analysis.rows import fairly_timed
from randcs.report.analysis.statistics import median_interval, with_ends
from randcs.report.paper import experiment as paper
from randcs.report.paper.paper_verdicts import (
    NOT_REPRODUCED,
    PARTLY,
    REPRODUCED,
    Cell,
    Claim,
    Samples,
    by_cell,
    in_every_cell,
)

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
    return {rival: by_cell(ratios[pairs["method"] == rival], 1) for rival in paper.SPEEDUPS}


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
    claim = in_every_cell(claim, measured, 2 * len(sparse_leads), against)
    if np.mean(sparse_leads) <= np.mean(dense_leads):
        return replace(claim, verdict=NOT_REPRODUCED)
    return claim


def _range(speedups: Sequence[float] | Array) -> str:
    ends = [three_digits(min(speedups)), three_digits(max(speedups))]
    return span(ends, "–") + "×"
