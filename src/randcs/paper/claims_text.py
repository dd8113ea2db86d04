"""The verdicts and what must stand beside them, as tables of text and as Markdown."""

import re

import pandas as pd

from randcs.core.text import three_digits
from randcs.paper import experiment as paper
from randcs.paper.claims import MIN_TRIALS, Claim, timed_alike
from randcs.paper.experiment import display_name
from randcs.system.packaged import builtin_entries


def claims_table(claims: list[Claim]) -> pd.DataFrame:
    lines = [(c.says, c.measured, c.verdict, str(c.cells), _against(c)) for c in claims]
    columns = ["The paper says", "Measured", "Verdict", "Cells", "Against it, as (n, s)"]
    return pd.DataFrame(lines, columns=columns)


def measurements_table(rows: pd.DataFrame) -> pd.DataFrame:
    """How many measurements each method consumed in the paper's cells."""
    rows, lines = paper.paper_rows(rows), []
    for method in (name for name in builtin_entries() if name in set(rows["method"])):
        own = rows[rows["method"] == method]
        used = own["measurements"]
        lines.append(
            (display_name(method), *(_span(used / per) for per in (1, own["k"], own["n"])))
        )
    return pd.DataFrame(lines, columns=["Method", "Measurements", "In units of k", "In units of n"])


def claims_notes(rows: pd.DataFrame) -> list[str]:
    notes = [
        f"Only rows with the paper's settings count. Cells is the number of the paper's "
        f"{len(paper.CELLS)} cells, each of {MIN_TRIALS} trials or more, that a verdict rests on."
    ]
    for kernels in ("textbook", "tuned"):
        timed = timed_alike(paper.paper_rows(rows), kernels)
        if len(timed):
            workers = " or ".join(map(str, sorted(set(timed["workers"]))))
            cpu, threads = timed.iloc[0][["cpu", "threads"]]
            notes.append(
                f"Times with {kernels} kernels: {cpu}, threads={threads}, workers={workers}."
            )
        else:
            notes.append(f"There are no {kernels} times; randcs run kernels={kernels} makes them.")
    return notes


def claims_markdown(claims: list[Claim], rows: pd.DataFrame) -> str:
    if paper.paper_rows(rows).empty:
        return "No row here has the cells and settings of a published experiment.\n"
    parts = [
        "# The paper's claims",
        _markdown(claims_table(claims)),
        " ".join(map(_escape, claims_notes(rows))),
        "## Measurements consumed",
        _markdown(measurements_table(rows)),
    ]
    return "\n\n".join(parts) + "\n"


def _against(claim: Claim) -> str:
    every = len(claim.against) == claim.cells > 3 and all(a[0] == "(" for a in claim.against)
    return f"all {claim.cells}" if every else ", ".join(claim.against)


def _span(values: "pd.Series[float]") -> str:
    return " to ".join(dict.fromkeys(three_digits(end) for end in (values.min(), values.max())))


def _markdown(table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join("| " + " | ".join(map(_escape, line)) + " |" for line in lines)


def _escape(text: str) -> str:
    return re.sub(r"([\\|*_`<>\[\]])", r"\\\1", text)
