"""What a report costs: of the reference run, and after an edit of a solver."""

import re
import tempfile
from pathlib import Path

import numpy as np

from bench.harness import command
from bench.timing import show

_ROOT = Path(__file__).parents[2]
_TURNS = 5
# The least that a script of the user's own would do for one figure in our three formats.
_BARE_FIGURE = """
import pandas, matplotlib.figure
figure = matplotlib.figure.Figure(layout="constrained")
figure.subplots().errorbar(range(6), range(6), 1)
for suffix in ("pdf", "svg", "png"):
    figure.savefig(f"bare.{suffix}", dpi=300)
"""


def again_with_no_new_row() -> None:
    """The report of results/paper with nothing to draw again, against its first making."""
    report = ("randcs", "report", str(_ROOT / "results/paper"), "--out", "out")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        first = command(folder, *report)
        written = {path: path.stat().st_mtime_ns for path in folder.glob("out/*/*")}
        again = command(folder, *report)
        touched = sum(path.stat().st_mtime_ns != when for path, when in written.items())
    show("with no new row", np.array(again), np.array(first), f"{touched} files drawn again")


def from_an_edit_to_its_figure() -> None:
    """The tutorial's first study after an edit of its solver, against a bare matplotlib figure."""
    tutorial = (_ROOT / "docs/tutorial.md").read_text("utf-8")
    files = dict(re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", tutorial, re.DOTALL | re.MULTILINE))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, text in files.items():
            (folder / name).write_text(text, "utf-8")
        turns = []
        for grow in range(1 + _TURNS):
            (folder / "mine.py").write_text(files["mine.py"].replace("grow=4", f"grow={grow + 2}"))
            ours = command(folder, "randcs", "run", "success.yaml")
            turns.append([ours, command(folder, "python", "-c", _BARE_FIGURE)])
    show("to the new figure", *np.array(turns[1:]).T)  # the first turn runs the rivals too
