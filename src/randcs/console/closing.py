"""What a run prints at its end."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from randcs.code.failure import place_of
from randcs.console.reporting import write_and_list
from randcs.console.row_filters import how_to_replay
from randcs.console.summary import print_summary, print_verdicts
from randcs.paper import experiment as paper
from randcs.paper.claims import judge
from randcs.store.read import loaded, records_of
from randcs.sweep.plan import asked_for
from randcs.sweep.spec import Sweep


def close_run(sweeps: list[Sweep]) -> int:
    """Print each folder's results and write its report. Returns 1 unless every row is good."""
    by_folder: defaultdict[Path, list[Sweep]] = defaultdict(list)
    for sweep in sweeps:
        by_folder[sweep.results].append(sweep)
    return max(_close(results, group) for results, group in by_folder.items())


def _close(results: Path, sweeps: list[Sweep]) -> int:
    stored = loaded(results, lean=True)
    records = records_of(stored)
    rows, asked = asked_for(sweeps, stored)
    if len(rows):
        is_reproduction = len(paper.paper_rows(rows)) == len(rows) and judge(rows).complete
        if is_reproduction:
            print_verdicts(judge(stored), rows, records)
        else:
            print_summary(rows, records)
        if any(sweep.report for sweep in sweeps):
            write_and_list(stored, records, results, results, brief=is_reproduction)
    failed = rows[rows["status"] != "ok"]
    lacking = asked - len(rows) + len(failed)
    if not lacking:
        return 0
    _print_failures(failed, stored, results)
    advice = "the same command tries them again"
    if failed["time_limit"].notna().any():
        advice += ", but for those out of time, which need a higher time_limit"
    print(f"\n{lacking:,} rows failed or are missing; {advice}.")
    return 1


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
