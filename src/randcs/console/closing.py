"""What a run prints at its end."""

import textwrap
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import pandas as pd

from randcs.analysis.points import NothingToDraw
from randcs.code.failure import place_of
from randcs.console.reporting import write_and_list
from randcs.console.row_filters import how_to_replay
from randcs.console.terminal import print_table
from randcs.paper import experiment as paper
from randcs.paper.claims import VERDICTS, Findings, judge
from randcs.report.captions import head_start_note, low_R_note, trials_note
from randcs.report.chart import Chart
from randcs.report.contents import cell_chart
from randcs.report.study import error_measures
from randcs.report.tables import table_of
from randcs.store.read import loaded, records_of
from randcs.store.records import Record
from randcs.sweep.plan import asked_for
from randcs.sweep.spec import Sweep

_LONGEST_TABLE = 60


def close_run(sweeps: list[Sweep]) -> int:
    """Print each folder's results and write its report. Returns 1 unless every row is good."""
    by_folder: defaultdict[Path, list[Sweep]] = defaultdict(list)
    for sweep in sweeps:
        by_folder[sweep.results].append(sweep)
    return max(_close(results, group) for results, group in by_folder.items())


def _close(results: Path, sweeps: list[Sweep]) -> int:
    stored = loaded(results, lean=True)
    (rows, asked), records = asked_for(sweeps, stored), records_of(stored)
    if len(rows):
        verdicts = len(paper.paper_rows(rows)) == len(rows) and judge(rows).complete
        if verdicts:
            _print_verdicts(judge(stored))
        else:
            _print_summary(rows, records)
        if any(sweep.report for sweep in sweeps):
            write_and_list(stored, records, results, results, brief=verdicts)
    failed = rows[rows["status"] != "ok"]
    if lacking := asked - len(rows) + len(failed):
        _print_failures(failed, stored, results)
        but = ", but for those out of time, which need a higher time_limit"
        but = but if failed["time_limit"].notna().any() else ""
        print(f"\n{lacking:,} rows failed or are missing; the same command tries them again{but}.")
    return int(lacking > 0)


def _print_verdicts(findings: Findings) -> None:
    print("", *findings.summary(), sep="\n")
    for verdict in VERDICTS:
        if claims := [claim.says for claim in findings.claims if claim.verdict == verdict]:
            text = f"{verdict.capitalize()}: {'; '.join(claims)}."
            print("\n" + textwrap.fill(text, 100, subsequent_indent="  "))


def _print_summary(rows: pd.DataFrame, records: list[Record]) -> None:
    """R, the error, and the speed-up or else the time, in every cell."""
    charts: dict[str, Chart] = {}
    for y in ("jaccard", *error_measures(rows), "speedup", "seconds"):
        if y != "seconds" or "speedup" not in charts:
            with suppress(NothingToDraw):
                charts[y] = cell_chart(rows, y, records)
    for y, chart in charts.items():
        table = table_of(chart.summaries[0], chart.looks)
        title = table.measure.label
        if y == "speedup":
            title += f": a method's time over {chart.looks[str(chart.spec.over)].label}'s"
        lines = [[*heads, *cells] for heads, cells in table.lines]
        print_table(title, table.settings + table.methods, lines[:_LONGEST_TABLE])
        if len(lines) > _LONGEST_TABLE:
            print(f"… and {len(lines) - _LONGEST_TABLE} more lines, in the report's tables.")
    (accuracy,), looks = charts["jaccard"].summaries, charts["jaccard"].looks
    notes = [
        trials_note(accuracy.points, looks),
        head_start_note(rows, looks),
        low_R_note(rows, looks),
    ]
    own = paper.paper_rows(rows)
    if len(own) and own.groupby("case").size().min() < paper.TRIALS:
        notes.append(
            f"The paper used {paper.TRIALS} trials: trials={paper.TRIALS}, or make reproduce "
            f"TRIALS={paper.TRIALS}, carries on from these rows."
        )
    print("", *filter(None, notes), sep="\n")


def _print_failures(failed: pd.DataFrame, stored: pd.DataFrame, results: Path) -> None:
    for method, own in failed.groupby("method"):
        first = own.sort_values(["trial", "n", "s"]).iloc[0]
        place = place_of(first["traceback"]) if isinstance(first["traceback"], str) else ""
        print(
            f"\n{method} failed in {len(own):,} trials, which score as the answer x = 0. First, in "
            f"trial {first['trial']} of n={first['n']}, s={first['s']}{place and ', at '}{place}:"
        )
        print(f"  {' '.join(first['error'].split())}")
        print(f"  {how_to_replay(first, stored, results)}")
