"""What several commands print: a table, and where the files of a report are."""

import shutil
import sys
import textwrap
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

_WIDTH_WITHOUT_A_TERMINAL = 120
_GAP = 2  # between two columns

_Column = list[str]  # its head, and then its cells


def print_table(
    title: str, heads: list[str], lines: Iterable[Iterable[object]], *, left: int = 0, keys: int = 1
) -> None:
    """Print every cell as plain text, and in full. A table that is too wide comes in blocks.

    Args:
        title, heads, lines: what to print.
        left: how many of the first columns align left.
        keys: how many of the first columns say which line it is. Each block repeats them.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    columns = [list(map(str, column)) for column in zip(heads, *lines, strict=True)]
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _WIDTH_WITHOUT_A_TERMINAL
    console = Console(width=10_000)  # or rich would cut what does not fit
    console.print(Text(f"\n{title}", style="bold"))
    for number, block in enumerate(_blocks(columns, keys, width)):
        out = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in block:
            out.add_column(Text(column[0]), justify="left" if column in columns[:left] else "right")
        for cells in zip(*(column[1:] for column in block), strict=True):
            out.add_row(*map(Text, cells))
        if number:
            console.print()
        console.print(out)


def _blocks(columns: list[_Column], keys: int, width: int) -> list[list[_Column]]:
    """The `columns` in groups that fit the `width`, unless one cell alone is wider."""
    if _width_of(columns) <= width:
        return [columns]
    columns = [[_folded(head, width // 3), *cells] for head, *cells in columns]
    repeated, rest = columns[:keys], columns[keys:]
    if _width_of(repeated) > 0.6 * width:  # they would leave no room, so a number stands for them
        numbers = ["line", *map(str, range(1, len(columns[0])))]
        repeated, rest = [numbers], columns
    blocks = [repeated + rest[:1]]
    for column in rest[1:]:
        if _width_of([*blocks[-1], column]) > width:
            blocks.append([*repeated])
        blocks[-1].append(column)
    return blocks


def _folded(head: str, width: int) -> str:
    return textwrap.fill(head, width, break_long_words=False, break_on_hyphens=False)


def _width_of(columns: list[_Column]) -> int:
    from rich.cells import cell_len

    widths = [max(map(cell_len, "\n".join(column).split("\n"))) for column in columns]
    return sum(widths) + _GAP * (len(columns) - 1)
