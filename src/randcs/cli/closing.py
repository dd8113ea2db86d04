"""What a run prints at its end."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from randcs.analysis import summary
from randcs.cli import warn
from randcs.cli.terminal import print_table
from randcs.paper import experiment as paper
from randcs.report.overview import head_start_note, overview, trials_note
from randcs.store.read import scan
from randcs.sweep.plan import missing_jobs, rows_of
from randcs.sweep.spec import Sweep

_LONGEST_TABLE = 60


def close_run(sweeps: list[Sweep]) -> int:
    """Print each folder's results and write its report. Returns 1 unless every row is good."""
    by_folder: defaultdict[Path, list[Sweep]] = defaultdict(list)
    for sweep in sweeps:
        by_folder[sweep.results].append(sweep)
    status = 0
    for results, group in by_folder.items():
        stored = scan(results)
        for problem in stored.damaged:
            warn(problem)
        rows = rows_of(group, stored.rows)
        if (rows["status"] == "ok").any():
            _print_summary(rows)
            if any(sweep.report for sweep in group):
                from randcs.cli.report import write_and_list

                write_and_list(stored.rows, results, results)
        if lacking := len(missing_jobs([sweep.without_redo() for sweep in group], rows)):
            _print_errors(rows)
            print(f"{lacking:,} rows failed or are missing; the same command tries them again.")
            status = 1
    return status


def _print_summary(rows: pd.DataFrame) -> None:
    for title, table in overview(rows).items():
        print_table(title, table.head(_LONGEST_TABLE))
        if len(table) > _LONGEST_TABLE:
            print(f"… and {len(table) - _LONGEST_TABLE} more lines, in the report's tables.")
    note = trials_note(summary.accuracy(rows)) + head_start_note(rows)
    own = paper.paper_rows(rows)
    if len(own) and own.groupby("case").size().min() < paper.TRIALS:
        note += (
            f"\nThe paper used {paper.TRIALS}: trials={paper.TRIALS}, or make reproduce "
            f"TRIALS={paper.TRIALS}, carries on from these rows."
        )
    print(f"\n{note}")


def _print_errors(rows: pd.DataFrame) -> None:
    failed = rows[rows["status"] != "ok"]
    for method, own in failed.groupby("method"):
        first = " ".join(own["error"].iloc[0].split())
        print(f"\n{method} failed in {len(own):,} trials, which no mean includes: {first}")
