"""What several commands print: a table, and where the files of a report are."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from randcs.core.privacy import anonymous
from randcs.core.terminal import command_of

if TYPE_CHECKING:
    import pandas as pd

    from randcs.store.records import Record


def write_and_list(
    rows: "pd.DataFrame", records: "list[Record]", results: Path, out: Path, *, brief: bool = False
) -> int:
    """Write the report of the folder `results`, which holds these rows and records, into `out`.

    Then print its paths: each figure's, or with `brief` only the page's.

    Returns:
        The exit status, which is 1 if a file is left out of date.
    """
    from randcs.report.build import write_report

    paths, held = write_report(rows, records, out, command_on("report", results))
    if paths and brief:
        print(f"\nThe figures, and the numbers behind each verdict: {paths[-1]}")
    elif paths:
        print("\nThe report; each figure also comes as SVG and PNG, with its caption and numbers:")
        print(*(f"  {path}" for path in paths), sep="\n")
    for path in held:
        warnings.warn(
            f"{path} is out of date, since it could not be changed; close any program that has it "
            "open, and run randcs report",
            stacklevel=1,
        )
    return 1 if held else 0


def command_on(command: str, results: Path, *arguments: str) -> str:
    """`randcs COMMAND RESULTS ARGUMENTS` for the page, which is published: no path is absolute."""
    folder = results.name if results.is_absolute() else str(results)
    return command_of(["randcs", command, *map(anonymous, [folder, *arguments])])


# --- Tables on the terminal.


def print_table(
    title: str, heads: list[str], lines: Iterable[Iterable[object]], *, left: int = 0
) -> None:
    """Print every cell as plain text, and in full. The first `left` columns align left."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    out = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, name in enumerate(heads):
        out.add_column(Text(str(name)), justify="left" if place < left else "right")
    for cells in lines:
        out.add_row(*(Text(str(cell)) for cell in cells))
    console = Console(width=10_000)
    console.print(Text(f"\n{title}", style="bold"))
    console.print(out)
