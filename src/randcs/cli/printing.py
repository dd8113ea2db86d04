"""Writing a folder's report, and saying where its files are."""

import warnings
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
