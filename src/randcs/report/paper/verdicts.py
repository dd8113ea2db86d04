"""The verdicts on the paper's 14 claims, and what must stand beside them."""

import re
from collections import Counter
from dataclasses import dataclass

import pandas as pd

from randcs.core.packaged import builtin_entries
from randcs.core.words import in_words, span, three_digits
from randcs.report.analysis.rows import how_timed
from randcs.report.paper import experiment as paper
from randcs.report.paper.claims import (
    KERNELS,
    MIN_TRIALS,
    NOT_REPRODUCED,
    PARTLY,
    REPRODUCED,
    UNKNOWN,
    Claim,
    accuracy_claims,
    speed_claims,
    timed_alike,
)

VERDICTS = (REPRODUCED, PARTLY, NOT_REPRODUCED, UNKNOWN)
_MOST_NAMED = 8


@dataclass(frozen=True)
class Findings:
    """The claims, and the rows of the paper's experiment that they were judged on."""

    claims: list[Claim]
    rows: pd.DataFrame

    @property
    def complete(self) -> bool:
        """Whether every verdict rests on all the cells that it could."""
        *on_every_cell, on_the_lead = self.claims
        if on_the_lead.cells != 2 * len(paper.SIZES):  # it compares two cells of each size
            return False
        return all(claim.cells == len(paper.CELLS) for claim in on_every_cell)

    def summary(self) -> list[str]:
        """Three lines: the verdicts, RAND's accuracy, and what it costs."""
        counts = Counter(claim.verdict for claim in self.claims)
        tally = in_words(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        cells = len(self.rows.drop_duplicates(["n", "s"]))
        lines = [
            f"The paper's {len(self.claims)} claims, from {cells} of its {len(paper.CELLS)} cells "
            f"(n, s): {tally}."
        ]
        rand = self.rows[self.rows["method"] == paper.REFERENCE]
        if len(rand):
            R = rand["jaccard"].fillna(0).groupby([rand["n"], rand["s"]]).mean()
            accuracy = span([f"{R.min():.4f}", f"{R.max():.4f}"])
            times = _span(rand["measurements"] / rand["k"])
            lines.append(f"RAND's mean accuracy R is {accuracy}, where 1 is the exact support.")
            lines.append(f"It gets {times} times the measurements of its rivals.")
        return lines

    def table(self) -> pd.DataFrame:
        """A line for each claim: the paper's figure, ours, the verdict and its cells."""
        lines = [(c.says, c.stated, c.measured, c.verdict, _cells(c)) for c in self.claims]
        return pd.DataFrame(lines, columns=["Claim", "The paper", "Ours", "Verdict", "Cells"])

    def measurements(self) -> pd.DataFrame:
        """How many measurements each method consumed."""
        lines = []
        for method in builtin_entries():
            own = self.rows[self.rows["method"] == method]
            if len(own):
                spans = (_span(own["measurements"] / per) for per in (1, own["k"], own["n"]))
                lines.append((paper.display_name(method), *spans))
        columns = ["Method", "Measurements", "In units of k", "In units of n"]
        return pd.DataFrame(lines, columns=columns)

    def notes(self) -> str:
        """Which rows counted, and how the times were taken, as one paragraph."""
        notes = [
            f"Only rows with the paper's settings count, and for accuracy only cells of "
            f"{MIN_TRIALS} trials or more. Speed is judged on textbook times where there are any. "
            "OMP's times are scikit-learn's. The rules were set after the first run."
        ]
        for kernels in KERNELS:
            timed = timed_alike(self.rows, kernels)
            if len(timed):
                cpu, threads = timed.iloc[0][["cpu", "threads"]]
                notes.append(f"The {kernels} times: {how_timed(timed)}, threads={threads}, {cpu}.")
            else:
                notes.append(f"There are no {kernels} times; kernels={kernels} makes them.")
        return " ".join(notes)

    def markdown(self) -> str:
        """All of the findings as a page of Markdown."""
        if self.rows.empty:
            return "No row here has the cells and settings of a published experiment.\n"
        parts = [
            "# The paper's claims",
            "\n".join(f"- {line}" for line in self.summary()),
            _markdown(self.table()),
            _escape(self.notes()),
            "## Measurements consumed",
            _markdown(self.measurements()),
        ]
        return "\n\n".join(parts) + "\n"


def judge(rows: pd.DataFrame) -> Findings:
    """The findings from any stored `rows`. Only those with the paper's settings count."""
    rows = paper.paper_rows(rows)
    return Findings([*accuracy_claims(rows), *speed_claims(rows)], rows)


def _cells(claim: Claim) -> str:
    if not claim.cells:
        return ""
    counted = f"{len(claim.against) or 'none'} of {claim.cells} against"
    named = ", ".join(map(str, claim.against))
    return f"{counted}: {named}" if 0 < len(claim.against) <= _MOST_NAMED else counted


def _span(values: "pd.Series[float]") -> str:
    return span(three_digits(end) for end in (values.min(), values.max()))


def _markdown(table: pd.DataFrame) -> str:
    lines = [list(table.columns), ["---"] * table.shape[1], *table.to_numpy().tolist()]
    return "\n".join(_markdown_line(line) for line in lines)


def _markdown_line(cells: list[str]) -> str:
    return "| " + " | ".join(_escape(cell) for cell in cells) + " |"


def _escape(text: str) -> str:
    return re.sub(r"([\\|*_`<>\[\]])", r"\\\1", text)
