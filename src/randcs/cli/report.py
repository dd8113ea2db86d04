"""`randcs report`: figures, tables, claims and a page from stored rows."""

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from randcs.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="randcs report", description="Turn stored rows into a report. No trial is run."
    )
    parser.add_argument("results", type=Path, metavar="DIR", help="a results folder")
    parser.add_argument(
        "--x",
        default="s",
        metavar="SETTING",
        help="the horizontal axis, such as n or eta (default: s)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: DIR)")
    args = parser.parse_args(argv)

    from randcs.store.read import load_results, results_folder

    rows, results = load_results(args.results), results_folder(args.results)
    if rows.empty:
        raise InputError(f"{results} holds no rows yet")
    write_and_list(rows, results, args.out or results, args.x)
    return 0


def write_and_list(rows: "pd.DataFrame", results: Path, out: Path, x: str = "s") -> None:
    from randcs.report.build import write_report

    # The page gets published, so it names no absolute path.
    folder = results.name if results.is_absolute() else str(results)
    command = shlex.join(["randcs", "report", folder, *(["--x", x] if x != "s" else [])])
    paths = write_report(rows, out, command, x)
    print("\nThe report, with each figure also as SVG and PNG, and one column wide:")
    for path in paths:
        print(f"  {path}")
