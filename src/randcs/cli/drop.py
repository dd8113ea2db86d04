"""`randcs drop`: set rows aside, so that no figure, table or run counts them."""

import argparse
from pathlib import Path

from randcs.cli.printing import command_on, write_and_list
from randcs.core.errors import InputError


def main(argv: list[str]) -> int:
    """Run the command with the words in `argv`, and return its exit status."""
    args = _parser().parse_args(argv)

    # These take a second to import, which --help should not wait for.
    from randcs.cli.row_filters import wanted_values
    from randcs.report.analysis.meanings import with_shares_as_meant
    from randcs.report.analysis.rows import matching
    from randcs.report.written import has_report
    from randcs.store.read import loaded, records_of, stored_in
    from randcs.store.records import Record, recall, remember
    from randcs.store.write import set_aside

    wanted = wanted_values(args.settings)
    results = stored_in(args.results)
    rows = loaded(results, lean=True)
    chosen = matching(with_shares_as_meant(rows, records_of(rows)), wanted)
    if chosen.empty:
        raise InputError(f"no row of {results} has {' and '.join(args.settings)}")
    path = set_aside(results, chosen)
    remember(results, Record(command_on("drop", results, *args.settings)))
    print(f"Set aside {len(chosen):,} of {len(rows):,} rows. To undo this, delete {path}")
    if has_report(results):
        return write_and_list(rows.drop(chosen.index), recall(results), results, results)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="randcs drop",
        description="Set aside the rows that match every KEY=VALUE, and redraw the report. "
        "Nothing is deleted.",
    )
    add = parser.add_argument
    add("results", type=Path, metavar="DIR", help="a results folder")
    add("settings", nargs="+", metavar="KEY=VALUE", help='such as method=mine or "s=[10,20]"')
    return parser
