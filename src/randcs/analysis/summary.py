"""From rows to one line per point of a figure or table."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from randcs.analysis.statistics import mean_interval, median_quartiles
from randcs.analysis.variants import TIMING, with_variants
from randcs.core.result import Array
from randcs.problem.spec import paper_r0

POINT = ["method", "variant", "n", "s", "x"]
_INSTANCE = ["study", "n", "s", "k", "signal", "span", "sigma_w", "noise", "budget", "seed"]

Estimator = Callable[[Array], tuple[float, float, float]]


def accuracy(rows: pd.DataFrame, x: str = "s", column: str = "jaccard") -> pd.DataFrame:
    """The mean of R, or of another column, with its 95% interval."""
    return summarise(with_variants(rows, x, timed=False), column, mean_interval)


def runtime(rows: pd.DataFrame, x: str = "s") -> pd.DataFrame:
    """Median seconds, with the quartiles."""
    return summarise(with_variants(rows, x, timed=True), "seconds", median_quartiles)


def speedup(rows: pd.DataFrame, x: str = "s") -> pd.DataFrame:
    """The median of the paired speed-ups, with the quartiles."""
    return summarise(
        paired_speedups(with_variants(rows, x, timed=True)), "speedup", median_quartiles
    )


def paired_speedups(rows: pd.DataFrame) -> pd.DataFrame:
    """The other methods' rows, with "speedup": their time over RAND's on the same trial.

    Both were timed alike: same CPU, threads, kernels and dtype. If RAND was run with several
    round counts, the one nearest the paper's is the reference.
    """
    alike = [*_INSTANCE, "dtype", *TIMING]
    good = rows[rows["status"] == "ok"]
    rand = good[good["method"] == "rand"]
    cases = rand.drop_duplicates(["case", "cpu"])
    distance = (cases["rounds"] - cases["n"].map(paper_r0)).abs()
    nearest = (
        cases.assign(distance=distance).sort_values(["distance", "case"]).drop_duplicates(alike)
    )
    reference = rand.loc[rand["case"].isin(nearest["case"]), [*alike, "trial", "seconds"]]
    pairs = good[good["method"] != "rand"].merge(
        reference, on=[*alike, "trial"], suffixes=("", "_rand")
    )
    return pairs.assign(speedup=pairs["seconds"] / pairs["seconds_rand"])


def summarise(rows: pd.DataFrame, column: str, estimator: Estimator) -> pd.DataFrame:
    """For each point: "value", "low" and "high" over its good "trials", and its "errors"."""
    good = (rows["status"] == "ok").to_numpy()
    values, used = rows[column].to_numpy(float), rows["measurements"].to_numpy()
    points = rows[POINT].to_numpy()
    groups = rows.groupby(POINT, dropna=False, sort=False).ngroup()
    lines = []
    for places in groups.groupby(groups).indices.values():
        sample = values[places][good[places] & np.isfinite(values[places])]
        estimate = estimator(sample) if len(sample) else (np.nan,) * 3
        errors = np.count_nonzero(~good[places])
        lines.append((*points[places[0]], used[places[0]], len(sample), errors, *estimate))
    lines.sort(key=lambda line: (line[2], line[3], line[0], natural(line[1]), natural(line[4])))
    columns = [*POINT, "measurements", "trials", "errors", "value", "low", "high"]
    return pd.DataFrame(lines, columns=columns)


def natural(value: object) -> list[tuple[str, float]]:
    """A sort key that orders the numbers within a text by size: eta=2 before eta=10."""
    pieces = re.findall(r"(\D*)(\d+\.?\d*(?:e[-+]?\d+)?|$)", str(value))
    return [(text, float(number or 0)) for text, number in pieces]
