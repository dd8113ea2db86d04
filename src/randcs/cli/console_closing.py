"""What a run prints at its end."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from randcs.cli.closing import print_summary, print_verdicts
from randcs.cli.printing import write_and_list
from randcs.cli.row_filters import how_to_replay
from randcs.report.analysis.analysis_failures import measure_errors
from randcs.report.paper import experiment as paper
from randcs.report.paper.verdicts import judge
from randcs.report.text.cautions import failed_measures
from randcs.store.read import loaded, records_of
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
            print_verdicts(judge(stored), rows, records)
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
