"""The report of the reference run, beside that of version 0.1 from the git history."""

import tempfile
from pathlib import Path

import numpy as np

from bench.harness import command
from bench.releases import unpack
from bench.timing import show


def against_the_release() -> None:
    """The report of results/paper against version 0.1's, and then again with no new row."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        old = unpack("0.1", folder)
        rows = str(old / "results/paper")
        theirs = command(
            old / "src", "python", "-m", "randcs", "report", rows, "--out", "../theirs"
        )
        ours = command(folder, "randcs", "report", rows, "--out", "ours")
        written = {path: path.stat().st_mtime_ns for path in folder.glob("ours/*/*")}
        again = command(folder, "randcs", "report", rows, "--out", "ours")
        touched = sum(path.stat().st_mtime_ns != when for path, when in written.items())
        counts = [
            len([*path.glob("figures/*_1col.pdf")]) for path in (folder / "ours", old / "theirs")
        ]
    show("the report", np.array(ours), np.array(theirs), "{} figures against {}".format(*counts))
    show("with no new row", np.array(again), np.array(theirs), f"{touched} files drawn again")
