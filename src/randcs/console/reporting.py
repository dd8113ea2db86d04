"""Writing a folder's report, and saying where its files are."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from randcs.system.privacy import anonymous

if TYPE_CHECKING:
    import pandas as pd

    from randcs.store.records import Record


def write_and_list(
    rows: "pd.DataFrame", records: "list[Record]", results: Path, out: Path, *, brief: bool = False
) -> None:
    from randcs.report.build import write_report

    paths = write_report(rows, records, out, command_on("report", results))
    if paths and brief:
        print(f"\nThe figures, and the numbers behind each verdict: {paths[-1]}")
    elif paths:
        print("\nThe report; each figure also comes as SVG and PNG, with its caption and numbers:")
        print(*(f"  {path}" for path in paths), sep="\n")


def command_on(command: str, results: Path, *arguments: str) -> str:
    """As the page shows it. The page gets published, so it names no absolute path."""
    folder = results.name if results.is_absolute() else str(results)
    return shlex.join(["randcs", command, *map(anonymous, [folder, *arguments])])
