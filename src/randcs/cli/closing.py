"""What a run prints at its end: tables with their cautions or the verdicts, and its failures."""

import textwrap
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from randcs.cli.printing import print_table, write_and_list
from randcs.cli.row_filters import how_to_replay
from randcs.report.analysis.points import NothingToDraw
from randcs.report.analysis.rows import measure_errors
from randcs.report.analysis.spec import FigureSpec
from randcs.report.chart import Chart
from randcs.report.contents import cell_chart
from randcs.report.paper import experiment as paper
from randcs.report.paper.verdicts import VERDICTS, Findings, judge
from randcs.report.study import error_measures, figures_of, stated_measures
from randcs.report.style import looks_in
from randcs.report.text import cautions
from randcs.report.text.cautions import failed_measures
from randcs.report.text.tables import table_of
from randcs.report.text.trial_counts import trials_note
from randcs.store.read import loaded, records_of
from randcs.store.records import Record
from randcs.sweep.plan import asked_for
from randcs.sweep.request import Sweep
from randcs.trial.code.failure import place_of


def close_run(sweeps: list[Sweep], last_lines: list[str]) -> int:
    """Print these sweeps' results, write their reports, and end with the `last_lines`.

    Returns:
        The exit status, which is 1 unless every row is good and every file is written.
    """
    by_folder: defaultdict[Path, list[Sweep]] = defaultdict(list)
    for sweep in sweeps:
        by_folder[sweep.results].append(sweep)
    status = max(_close(results, group) for results, group in by_folder.items())
    for line in last_lines:
        print(f"\n{line}")
    return status


def _close(results: Path, sweeps: list[Sweep]) -> int:
    stored = loaded(results, lean=True)
    records = records_of(stored)
    rows, asked = asked_for(sweeps, stored)
    status = 0
    if len(rows):
        is_reproduction = len(paper.paper_rows(rows)) == len(rows) and judge(rows).complete
        if is_reproduction:
            _print_verdicts(judge(stored), rows, records)
        else:
            print_summary(rows, records)
        if any(sweep.report for sweep in sweeps):
            status = write_and_list(stored, records, results, results, brief=is_reproduction)
    failed = rows[rows["status"] != "ok"]
    unmeasured = rows[(rows["status"] == "ok") & rows["measure_errors"].notna()]
    lacking = asked - len(rows) + len(failed) + len(unmeasured)
    if not lacking:
        return status
    _print_failures(failed, stored, results)
    _print_failed_measures(rows, stored, results)
    advice = "the same command tries them again"
    if failed["time_limit"].notna().any():
        advice += ", but for those out of time, which need a higher time_limit"
    print(f"\n{lacking:,} rows failed or are missing; {advice}.")
    return 1


def _print_failures(failed: pd.DataFrame, stored: pd.DataFrame, results: Path) -> None:
    for method, own in failed.groupby("method"):
        first = _first_of(own)
        where = f"trial {first['trial']} of n={first['n']}, s={first['s']}"
        place = place_of(first["traceback"]) if isinstance(first["traceback"], str) else ""
        if place:
            where += f", at {place}"
        print(
            f"\n{method} failed in {len(own):,} trials, which score as the answer x = 0. First, in "
            f"{where}:"
        )
        print(f"  {' '.join(first['error'].split())}")
        print(f"  {how_to_replay(first, stored, results)}")


def _print_failed_measures(rows: pd.DataFrame, stored: pd.DataFrame, results: Path) -> None:
    for name, note in failed_measures(rows).items():
        first = _first_of(rows[measure_errors(rows, name).notna()])
        print(f"\n{note}")
        print(f"  {how_to_replay(first, stored, results)}")


def _first_of(rows: pd.DataFrame) -> "pd.Series[Any]":
    return rows.sort_values(["trial", "n", "s"]).iloc[0]


# --- A run's results as the terminal shows them: tables with their cautions, or the verdicts.

_LONGEST_TABLE = 60


def _print_verdicts(findings: Findings, rows: pd.DataFrame, records: list[Record]) -> None:
    """Print the findings on the paper's claims, after a run that made these rows."""
    print("", *findings.summary(), sep="\n")
    looks = looks_in(rows, records)
    for note in (cautions.convergence_note(rows, looks), cautions.clocks_note(rows, looks)):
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
    of_the_run = [replace(summary, rows=rows) for summary in summaries]
    notes = [
        trials_note(summaries, looks),
        *cautions.cautions_on(of_the_run, cautions.Outlet.TERMINAL, cautions.Voice(looks)),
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
    heads = table.settings + table.methods
    print_table(table.measure.heading, heads, lines[:_LONGEST_TABLE], keys=len(table.settings))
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
