"""A run's results as the terminal shows them: tables with their cautions, or the verdicts."""

import textwrap
from contextlib import suppress
from typing import Any

import pandas as pd

from randcs.cli.console_terminal import print_table
from randcs.report.analysis.points import NothingToDraw
from randcs.report.analysis.spec import FigureSpec
from randcs.report.chart import Chart
from randcs.report.contents import cell_chart
from randcs.report.paper import experiment as paper
from randcs.report.paper.verdicts import VERDICTS, Findings
from randcs.report.study import error_measures, figures_of, stated_measures
from randcs.report.style import looks_in
from randcs.report.text import cautions
from randcs.report.text.tables import table_of
from randcs.report.text.trial_counts import trials_note
from randcs.store.records import Record

_LONGEST_TABLE = 60


def print_verdicts(findings: Findings, rows: pd.DataFrame, records: list[Record]) -> None:
    """Print the findings on the paper's claims, after a run that made these rows."""
    print("", *findings.summary(), sep="\n")
    note = cautions.convergence_note(rows, looks_in(rows, records))
    if note:
        print(note)
    for verdict in VERDICTS:
        claims = [claim.says for claim in findings.claims if claim.verdict == verdict]
        if claims:
            text = f"{verdict.capitalize()}: {'; '.join(claims)}."
            print("\n" + textwrap.fill(text, 100, subsequent_indent="  "))


def print_summary(rows: pd.DataFrame, records: list[Record]) -> None:
    """Print a run's R, its error, its own measures, and its speed-up or time, in every cell."""
    charts = _charts(rows, records)
    for chart in charts:
        _print_chart(chart)
    summaries = [chart.summaries[0] for chart in charts]
    looks = charts[0].looks
    notes = [trials_note(summaries, looks), cautions.convergence_note(rows, looks)]
    for summary in summaries:
        notes += [cautions.infinity_note(summary, looks), cautions.few_trials_note(summary, looks)]
    notes += [
        cautions.tolerance_note(rows, looks),
        cautions.measurements_note(rows, looks),
        cautions.snr_note(rows, looks),
        cautions.low_R_note(rows, looks),
        _papers_trials_note(rows),
    ]
    print("", *filter(None, notes), sep="\n")


def _charts(rows: pd.DataFrame, records: list[Record]) -> list[Chart]:
    def in_cells(y: str, **keys: Any) -> Chart:
        return cell_chart(rows, y, records, with_bars=False, **keys)

    charts = [in_cells("jaccard")]
    for threshold in _thresholds_of_success(rows, records):
        charts.append(in_cells("success", success_below=threshold))
    if "nmse_db" in error_measures(rows):
        with suppress(NothingToDraw):
            charts.append(in_cells("nmse_db"))
    own: list[str] = []
    for study in rows["study"].unique():
        own += stated_measures(study, records)
    for y in dict.fromkeys(own):
        with suppress(NothingToDraw):
            charts.append(in_cells(y))
    for y in ("speedup", "seconds"):
        with suppress(NothingToDraw):
            return [*charts, in_cells(y)]
    return charts


def _thresholds_of_success(rows: pd.DataFrame, records: list[Record]) -> list[float]:
    """Those of the figures, so that the terminal does not contradict them."""
    is_noiseless = "success" in error_measures(rows)
    specs: list[FigureSpec] = []
    for study in rows["study"].unique():
        stated, offered = figures_of(study, rows[rows["study"] == study], records)
        specs += stated.values()
        if is_noiseless:
            specs += offered.values()
    thresholds = {spec.success_below for spec in specs if "success" in spec.y}
    if is_noiseless and not thresholds:
        return [FigureSpec().success_below]
    return sorted(thresholds, reverse=True)


def _print_chart(chart: Chart) -> None:
    table = table_of(chart.summaries[0], chart, with_bold=False)
    lines = [[*row.heads, *row.cells] for row in table.rows]
    print_table(table.measure.heading, table.settings + table.methods, lines[:_LONGEST_TABLE])
    if len(lines) > _LONGEST_TABLE:
        print(f"… and {len(lines) - _LONGEST_TABLE} more lines, in the report's tables.")
    if table.footnotes:
        print(*table.footnotes)


def _papers_trials_note(rows: pd.DataFrame) -> str:
    own = paper.paper_rows(rows)
    if own.empty or own.groupby("case").size().min() >= paper.TRIALS:
        return ""
    return (
        f"The paper used {paper.TRIALS} trials: trials={paper.TRIALS}, or make reproduce "
        f"TRIALS={paper.TRIALS}, carries on from these rows."
    )
