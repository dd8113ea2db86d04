"""A claim of the paper with its verdict, and what the rules for all claims share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from randcs.core.result import Array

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


def in_every_cell(claim: Claim, measured: str, cells: int, against: Sequence[Cell]) -> Claim:
    """The claim with its verdict, given how many `cells` were judged and those `against` it."""
    if not against:
        verdict = REPRODUCED
    elif 3 * len(against) <= cells:
        verdict = PARTLY
    else:
        verdict = NOT_REPRODUCED
    return replace(claim, measured=measured, verdict=verdict, cells=cells, against=tuple(against))


def by_cell(values: "pd.Series[Any]", least: int) -> Samples:
    """The values of each cell that has at least so many. The index holds n and s."""
    groups: Any = values.dropna().groupby(level=["n", "s"])
    samples = {}
    for (n, s), own in groups:
        if len(own) >= least:
            samples[int(n), int(s)] = own.to_numpy(float)
    return samples
