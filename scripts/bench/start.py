"""What a command costs before its first trial."""

import tempfile
import time
from pathlib import Path

import numpy as np

from bench.harness import command
from bench.releases import unpack
from bench.timing import show

_TURNS = 5
_TINY = ("n=100", "s=3", "trials=1", "report=false")
# It notes when it is called. The last call is the trial, and any before it a warm-up.
_SOLVER = """
import pathlib, time

def solve(A, b):
    pathlib.Path("called").write_text(str(time.time()))
    return A.T @ b
"""


def to_the_first_trial() -> None:
    """A command's start-up against version 0.2's, and a multirun of 100 jobs against a list."""
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = Path(scratch), unpack("0.2", Path(scratch)) / "src"
        turns = [[_one_trial(ours, turn), _one_trial(theirs, turn)] for turn in range(1 + _TURNS)]
        waits, wholes = np.array(turns[1:]).T  # the first turn compiles
        show("to the first trial", *waits)
        show("the command of one trial", *wholes)

        ks = ",".join(map(str, range(100, 200)))
        sweep = ("randcs", "run", *_TINY, "methods=htp")
        as_jobs, as_list = [], []
        for turn in range(3):
            as_jobs.append(command(ours, *sweep, "-m", f"k={ks}", f"results=jobs{turn}"))
            as_list.append(command(ours, *sweep, f"k=[{ks}]", f"results=list{turn}"))
        show("100 jobs", np.array(as_jobs), np.array(as_list))


def _one_trial(folder: Path, turn: int) -> tuple[float, float]:
    """The seconds until the user's solver meets its first trial, and until the command ends."""
    (folder / "mine.py").write_text(_SOLVER)
    method = ("+method.mine._target_=mine.solve", "methods=mine")
    began = time.time()
    whole = command(folder, "python", "-m", "randcs", "run", *_TINY, *method, f"results=r{turn}")
    return float((folder / "called").read_text()) - began, whole
