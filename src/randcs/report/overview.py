"""Summaries laid out for reading: a line per cell, and a column per method."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from randcs.analysis import summary
from randcs.report.names import display_name, in_order


def overview(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The tables that close a run, by title."""
    tables = {"Mean R": wide(summary.accuracy(rows), four_places)}
    if len(speedups := summary.speedup(rows)):
        title = "RAND's speed-up: the median of a method's time over RAND's"
        tables[title] = wide(speedups, three_digits)
    else:
        tables["Median seconds"] = wide(summary.runtime(rows), three_digits)
    return tables


def wide(points: pd.DataFrame, show: Callable[[float], str]) -> pd.DataFrame:
    """A table of text. A setting that tells rows apart gets a line for each of its values."""
    methods = in_order(points["method"])
    lines: dict[tuple[int, int, str], dict[str, str]] = {}
    for p in points.to_dict("records"):
        failed = [f"({p['errors']} failed)"] if p["errors"] else []
        text = " ".join([show(p["value"]), *failed] if p["trials"] else failed)
        lines.setdefault((p["n"], p["s"], p["variant"]), {})[p["method"]] = text
    order = sorted(lines, key=lambda line: (*line[:2], summary.natural(line[2])))
    cells = [[*map(str, line), *(lines[line].get(m, "") for m in methods)] for line in order]
    table = pd.DataFrame(cells, columns=["n", "s", "setting", *map(display_name, methods)])
    keep = [place != 2 or any(line[2] for line in order) for place in range(table.shape[1])]
    return table.loc[:, keep]


def four_places(value: float) -> str:
    return f"{value:.4f}"


def three_digits(value: float) -> str:
    if value >= 1000:
        return f"{value:.0f}"
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def trials_note(points: pd.DataFrame) -> str:
    """How many trials stand behind the points, as a sentence or two."""
    counted = points[points["trials"] > 0]
    by_method = {m: _counts(counted[counted["method"] == m]) for m in in_order(counted["method"])}
    texts = list(by_method.values())
    usual = max(texts, key=texts.count, default="0")
    others = "".join(f"; {display_name(m)}: {t}" for m, t in by_method.items() if t != usual)
    failed = int(points["errors"].sum())
    return f"Trials per cell: {usual}{others}." + (
        f" Failed and left out: {failed}." * bool(failed)
    )


def head_start_note(points: pd.DataFrame) -> str:
    """How many more measurements RAND had than its rivals, if any, as a sentence to append."""
    rand = points["method"] == "rand"
    single = ~points["method"].isin(["rand", "rand_estimate", "rand_recover", "peel"])
    own, rivals = (
        points[side].groupby(["n", "s"])["measurements"].min() for side in (rand, single)
    )
    ratio = (own / rivals).dropna().round().astype(int)
    if ratio.empty or ratio.min() <= 1:
        return ""
    times = " to ".join(dict.fromkeys(map(str, (ratio.min(), ratio.max()))))
    return f" RAND gets {times} times the measurements of a one-matrix method."


def _counts(points: pd.DataFrame) -> str:
    def span(trials: "pd.Series[int]") -> str:
        return f"{trials.min()}" + (f" to {trials.max()}" if trials.nunique() > 1 else "")

    by_n = {str(n): span(own["trials"]) for n, own in points.groupby("n")}
    if len(set(by_n.values())) == 1 or len(by_n) > 4:
        return span(points["trials"])
    return ", ".join(f"{text} (n = {n})" for n, text in by_n.items())
