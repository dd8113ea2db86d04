"""`randcs report`: figures, tables and a page from stored rows."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from randcs.console.reporting import command_on, write_and_list
from randcs.core.errors import InputError

if TYPE_CHECKING:
    pass


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="randcs report",
        description="Turn stored rows into a report. No trial is run. The folder remembers --x "
        "and --y, so later runs keep their figures up to date; with --out it is left as it is.",
    )
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="a results folder")
    add("--x", metavar="SETTING", help="the horizontal axis, such as n or eta")
    add("--y", metavar="MEASURE", help="add a figure of this measure, such as success or nmse_db")
    add("--out", type=Path, metavar="DIR", help="where to write (default: DIR)")
    args = parser.parse_args(argv)

    from randcs.analysis.spec import parse_figure
    from randcs.report.chart import chart_of
    from randcs.store.read import loaded, records_of, stored_in
    from randcs.store.records import Record, remember

    rows = loaded(results := stored_in(args.results), lean=True)
    if rows.empty:
        raise InputError(f"{results} holds no rows yet")
    records, out = records_of(rows), args.out or results
    if view := {key: value for key in "xy" if (value := getattr(args, key)) is not None}:
        chart_of(rows, parse_figure(view, "--", ()))  # refuses what these rows cannot show
        flags = [word for key, value in view.items() for word in (f"--{key}", value)]
        records.append(Record(command_on("report", results, *flags), view=view, first="later"))
        if out.resolve() == results.resolve():
            remember(results, records[-1])
    write_and_list(rows, records, results, out)
    return 0
