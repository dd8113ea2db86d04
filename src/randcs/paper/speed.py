"""The paper's six claims on speed. docs/findings.md states the rules."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from randcs.analysis.choosing import fairly_timed, paired_with
from randcs.analysis.statistics import resamples
from randcs.core.text import span, three_digits
from randcs.paper import experiment as paper
from randcs.paper.verdicts import (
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
    pairs = {kernels: _speedups(timed_alike(rows, kernels)) for kernels in KERNELS}

    def judged(judge: Callable[[Samples], Claim], rival: str) -> Claim:
        claims = {kernels: judge(pairs[kernels][rival]) for kernels in KERNELS}
        timed = {kernels: claim for kernels, claim in claims.items() if claim.cells} or claims
        both = "; ".join(f"{kernels}: {c.measured}" for kernels, c in timed.items() if c.cells)
        return replace(next(iter(timed.values())), measured=both)

    for rival in paper.SPEEDUPS:
        yield judged(partial(_faster_than, rival), rival)
    yield judged(_lead_on_sparser_signals, "dws")


def timed_alike(rows: pd.DataFrame, kernels: str) -> pd.DataFrame:
    """The fairest times of these kernels, from the CPU and thread count that has the most."""
    own = rows[(rows["kernels"] == kernels) & rows["method"].isin(paper.METHODS)]
    groups = [part for _, part in fairly_timed(own).groupby(["cpu", "threads"])]
    return max(groups, key=len, default=own)


def _speedups(rows: pd.DataFrame) -> dict[str, Samples]:
    pairs = paired_with(rows, paper.REFERENCE).set_index(["n", "s"])
    ratios = (pairs["seconds"] / pairs["reference_seconds"]).where(pairs["status"] == "ok")
    return {rival: by_cell(ratios[pairs["method"] == rival], 1) for rival in paper.SPEEDUPS}


def _faster_than(rival: str, speedups: Samples) -> Claim:
    low, high = paper.SPEEDUPS[rival]
    mean = paper.MEAN_SPEEDUPS.get(rival)
    says = f"RAND is faster than {paper.display_name(rival)}"
    stated = f"{low}–{high}×" if high else f"at least {low}×"
    stated += f", and {mean}× on average" if mean else ""
    if not speedups:
        return Claim(says, stated)
    medians = {cell: float(np.median(ratios)) for cell, ratios in speedups.items()}
    values = np.array([*medians.values()])
    against = tuple(cell for cell, median in medians.items() if median <= 1)
    figures = ((low, values.min()), (high, values.max()), (mean, values.mean()))
    verdict = REPRODUCED if all(ours >= (theirs or 0) / 2 for theirs, ours in figures) else PARTLY
    if 3 * len(against) > len(medians):
        verdict = NOT_REPRODUCED
    measured = span(map(three_digits, (values.min(), values.max())), "–") + "×"
    measured += f", and {three_digits(values.mean())}× on average" if mean else ""
    return Claim(says, stated, measured, verdict, len(medians), against)


def _lead_on_sparser_signals(speedups: Samples) -> Claim:
    """For each n, the cell at 1% is set against the cell at 8%."""
    says, stated = "The lead over DWS is larger on sparser signals", "more pronounced"
    ends = [((n, n // 100), (n, 8 * n // 100)) for n in paper.SIZES]
    if not (ends := [pair for pair in ends if set(pair) <= speedups.keys()]):
        return Claim(says, stated)
    against: list[Cell] = []
    for pair in ends:
        sparse, dense = (np.median(resamples(speedups[c], c[1]), axis=1) for c in pair)
        if np.quantile(sparse - dense, 0.975) < 0:
            against += pair
    leads = np.array([[np.median(speedups[cell]) for cell in pair] for pair in ends]).T
    at_1, at_8 = (span(map(three_digits, (own.min(), own.max())), "–") for own in leads)
    larger = leads[0].mean() > leads[1].mean()
    verdict = in_every_cell(leads.size, against) if larger else NOT_REPRODUCED
    return Claim(says, stated, f"{at_1}× at 1%, {at_8}× at 8%", verdict, leads.size, (*against,))
