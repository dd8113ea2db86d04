"""`randcs report`: figures, tables and a page from stored rows."""

import argparse
from pathlib import Path

from randcs.cli.printing import command_on, write_and_list
from randcs.core.errors import InputError
from randcs.core.terminal import check_path


def main(argv: list[str]) -> int:
    """Run the command with the words `argv`, and return its exit status."""
    args = _parser().parse_args(argv)
    if args.out:
        check_path("--out ", args.out)

    # These take a second to import, which --help should not wait for.
    from randcs.report.figure import chart_of, own_measures
    from randcs.report.figure_keys import parse_figure
    from randcs.store.read import loaded, records_of, stored_in
    from randcs.store.records import TO_COME, Record, remember

    results = stored_in(args.results)
    out = args.out or results
    rows = loaded(results, lean=True)
    if rows.empty:
        raise InputError(f"{results} holds no rows yet")
    records = records_of(rows)

    view = {}
    flags = []
    for key, value in (("x", args.x), ("y", args.y)):
        if value is not None:
            view[key] = value
            flags += [f"--{key}", value]
    if view:
        spec = parse_figure(view, "--", own_measures(rows, records))
        chart_of(rows, spec, records)  # refuses what these rows cannot show
        record = Record(command_on("report", results, *flags), view=view, first=TO_COME)
        records.append(record)
        if out.resolve() == results.resolve():
            remember(results, record)
    return write_and_list(rows, records, results, out)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs report",
        description="Turn stored rows into a report. No trial is run. The folder remembers --x "
        "and --y, so later runs keep their figures up to date; with --out it is left as it is.",
    )
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="a results folder")
    add("--x", metavar="SETTING", help="the horizontal axis, such as n, eta or a parameter")
    add("--y", metavar="MEASURE", help="add a figure of this measure, such as success or your own")
    add("--out", type=Path, metavar="DIR", help="where to write (default: DIR)")
    return parser
