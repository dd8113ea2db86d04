"""The report of the reference run, beside that of version 0.1 from the git history."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from bench.harness import command
from bench.timing import show

_ROOT, _RELEASE = Path(__file__).parents[2], "b4bc81b"


def against_the_release() -> None:
    """The report of results/paper against version 0.1's, and then again with no new row."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, old = Path(scratch), Path(scratch) / "old"
        archive = subprocess.check_output(["git", "archive", _RELEASE], cwd=_ROOT)
        (folder / "old.tar").write_bytes(archive)
        shutil.unpack_archive(folder / "old.tar", old)
        rows = str(old / "results/paper")
        for part in ("baselines", "conf"):
            (old / part).rename(old / "src/randcs" / part)
        subprocess.run([sys.executable, "-m", "compileall", "-q", old / "src"], check=True)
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
