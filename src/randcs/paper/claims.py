"""The paper's claims, judged by fixed rules. docs/report.md states the rules."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from randcs.analysis.choosing import paired_with
from randcs.analysis.statistics import mean_interval
from randcs.core.result import Array
from randcs.core.text import three_digits
from randcs.paper import experiment as paper
from randcs.paper.experiment import display_name

HOLDS, FAILS, UNKNOWN = "holds", "does not hold", "not enough data"
MIN_TRIALS = 10

Cell = tuple[int, int]
Samples = dict[Cell, Array]


@dataclass(frozen=True)
class Claim:
    """A claim, its verdict, the number of cells with enough trials, and those against it."""

    says: str
    measured: str
    verdict: str
    cells: int
    against: tuple[str, ...]


def judge_claims(rows: pd.DataFrame) -> list[Claim]:
    """Only the rows with the paper's settings count."""
    rows = paper.paper_rows(rows)
    claims = list(_accuracy_claims(rows))
    for kernels in ("textbook", "tuned"):
        claims += _speed_claims(timed_alike(rows, kernels), kernels)
    return claims


def timed_alike(rows: pd.DataFrame, kernels: str) -> pd.DataFrame:
    """The rows of these kernels, from the CPU and thread count that has the most of them."""
    groups = [own for _, own in rows[rows["kernels"] == kernels].groupby(["cpu", "threads"])]
    return max(groups, key=len, default=rows[:0])


def _accuracy_claims(rows: pd.DataFrame) -> Iterator[Claim]:
    omp = _which_omp(rows, "omp_batched", "omp")
    methods = [omp if method == "omp" else method for method in paper.METHODS]
    # A trial gives the same R under any kernels and threads, so it counts once.
    once = rows.sort_values("case").drop_duplicates(["method", "n", "s", "seed", "trial"])
    R = once.pivot(index=["n", "s", "seed", "trial"], columns="method", values="jaccard")
    R = R.reindex(columns=methods)
    each = {method: _by_cell(R[method]) for method in methods}
    yield _of_every_method("mean R ≥ 0.5", each, "mean")
    yield _of_every_method("a variance of R below 0.01", each, "variance")
    for rival in ("gpsr", "dws"):
        yield _more_accurate(display_name(rival), _by_cell(R["rand"] - R[rival]))
    for first, relation, second in (("rand", "comparable", omp), ("biht", "level", "nbiht")):
        says = f"{display_name(first)} is {relation} with {display_name(second)}"
        yield _gap(says, first, second, _by_cell(R[first] - R[second]), -0.03, 0.03)
    for rival in ("biht", "nbiht"):
        says = f"{display_name(rival)} is much less accurate than RAND"
        yield _gap(says, "rand", rival, _by_cell(R["rand"] - R[rival]), 0.1, np.inf)


def _of_every_method(bound: str, each: dict[str, Samples], statistic: str) -> Claim:
    mean = statistic == "mean"
    found = {
        (method, cell): float(R.mean() if mean else R.var(ddof=1))
        for method, samples in each.items()
        for cell, R in _enough(samples).items()
    }
    bad = [key for key, value in found.items() if (value < 0.5 if mean else value >= 0.01)]
    measured = ""
    if found:
        method, cell = (min if mean else max)(found, key=found.__getitem__)
        measured = (
            f"{'lowest' if mean else 'highest'} {statistic} {three_digits(found[method, cell])}: "
            f"{display_name(method)} at {_name(cell)}"
        )
    against = [f"{display_name(method)} at {_name(cell)}" for method, cell in bad]
    return _claim(f"Every method has {bound}", measured, [*each.values()], against)


def _more_accurate(rival: str, differences: Samples) -> Claim:
    intervals = {cell: mean_interval(d) for cell, d in _enough(differences).items()}
    higher = [cell for cell, (_, low, _) in intervals.items() if low > 0]
    lower = [cell for cell, (_, _, high) in intervals.items() if high < 0]
    means = [mean for mean, _, _ in intervals.values()]
    measured = (
        f"higher in {len(higher)} cells, lower in {len(lower)}; {_gaps('RAND', rival, means)}"
    )
    says = f"RAND is more accurate than {rival}"
    return _claim(says, measured, [differences], [*map(_name, lower)], shown=bool(higher))


def _gap(says: str, first: str, second: str, gaps: Samples, least: float, most: float) -> Claim:
    means = {cell: round(float(d.mean()), 12) for cell, d in _enough(gaps).items()}
    against = [_name(cell) for cell, mean in means.items() if not least <= mean <= most]
    measured = _gaps(display_name(first), display_name(second), [*means.values()])
    return _claim(says, measured, [gaps], against)


def _speed_claims(rows: pd.DataFrame, kernels: str) -> Iterator[Claim]:
    # Textbook times stand beside the paper's plain OMP; tuned RAND meets the fastest OMP there is.
    omp = _which_omp(rows, *(("omp_batched", "omp") if kernels == "tuned" else ("omp", "omp")))
    pairs = paired_with(rows, paper.REFERENCE).set_index(["n", "s"])
    pairs["speedup"] = pairs["seconds"] / pairs["reference_seconds"]
    nothing = {
        (n, s): np.empty(0) for n, s in rows[["n", "s"]].drop_duplicates().to_numpy().tolist()
    }
    over = {}
    for rival, (low, high) in paper.SPEEDUPS.items():
        method = omp if rival == "omp" else rival
        over[rival] = nothing | _by_cell(pairs.loc[pairs["method"] == method, "speedup"])
        medians = {cell: float(np.median(v)) for cell, v in _enough(over[rival]).items()}
        stated = f"{low}–{high}×" if high else f"at least {low}×"
        measured = "–".join(three_digits(f([*medians.values()] or [0])) for f in (min, max)) + "×"
        if rival == "nbiht":
            stated = f"{paper.MEAN_SPEEDUP_OVER_NBIHT}× on average and {low}× at worst"
            measured += f", {three_digits(sum(medians.values()) / (len(medians) or 1))}× on average"
        against = [_name(c) for c, m in medians.items() if m < low / 2 or m <= 1 < low]
        says = f"Speed-up over {display_name(method)}: {stated} ({kernels})"
        yield _claim(says, measured, [over[rival]], against)
    yield _lead_on_sparser_signals(over["dws"], kernels)


def _lead_on_sparser_signals(speedups: Samples, kernels: str) -> Claim:
    ends = {n: ((n, n // 100), (n, 8 * n // 100)) for n, _ in sorted(speedups)}
    samples = {cell: speedups.get(cell, np.empty(0)) for pair in ends.values() for cell in pair}
    medians = {cell: float(np.median(v)) for cell, v in _enough(samples).items()}
    leads = {n: (medians[a], medians[b]) for n, (a, b) in ends.items() if {a, b} <= medians.keys()}
    measured = "; ".join(
        f"n = {n}: {three_digits(sparse)}× at 1%, {three_digits(dense)}× at 8%"
        for n, (sparse, dense) in leads.items()
    )
    against = [f"n = {n}" for n, (sparse, dense) in leads.items() if sparse <= dense]
    says = f"The lead over DWS is larger on sparser signals ({kernels})"
    return _claim(says, measured, [samples], against)


def _claim(
    says: str, measured: str, needed: list[Samples], against: Sequence[str], *, shown: bool = True
) -> Claim:
    """One well-measured cell can refute a claim. To hold, it needs every cell well measured."""
    cells = {cell for samples in needed for cell in _enough(samples)}
    complete = all(samples and len(_enough(samples)) == len(samples) for samples in needed)
    verdict = FAILS if against or (complete and not shown) else HOLDS if complete else UNKNOWN
    return Claim(says, measured if cells else "", verdict, len(cells), tuple(against))


def _which_omp(rows: pd.DataFrame, preferred: str, other: str) -> str:
    """Both pick the same atoms. The preferred one stands for OMP unless it has fewer good cells."""

    def good_cells(method: str) -> int:
        sizes = rows[rows["method"] == method].groupby(["n", "s"]).size()
        return int((sizes >= MIN_TRIALS).sum())

    return preferred if good_cells(preferred) >= max(1, good_cells(other)) else other


def _by_cell(values: "pd.Series[Any]") -> Samples:
    groups: Any = values.groupby(level=["n", "s"])
    return {(int(n), int(s)): own.dropna().to_numpy(float) for (n, s), own in groups}


def _enough(samples: Samples) -> Samples:
    return {cell: values for cell, values in sorted(samples.items()) if len(values) >= MIN_TRIALS}


def _gaps(first: str, second: str, means: list[float]) -> str:
    low, high = min(means, default=0), max(means, default=0)
    return f"{first} − {second} in mean R: {low:+.4f} to {high:+.4f}".replace("-", "−")


def _name(cell: Cell) -> str:
    return f"({cell[0]}, {cell[1]})"
