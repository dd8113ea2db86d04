"""What a command costs before its first trial."""

import tempfile
import time
from pathlib import Path

import numpy as np

from bench.harness import command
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
    """A command's start-up against its imports alone, and a multirun of 100 jobs against a list."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        imports = ("python", "-c", "import hydra, numba, numpy, pandas, pyarrow.parquet")
        turns = [[_wait(folder, turn), command(folder, *imports)] for turn in range(1 + _TURNS)]
        show("to the first trial", *np.array(turns[1:]).T)  # the first turn compiles

        ks = ",".join(map(str, range(100, 200)))
        sweep = ("randcs", "run", *_TINY, "methods=htp")
        as_jobs, as_list = [], []
        for turn in range(3):
            as_jobs.append(command(folder, *sweep, "-m", f"k={ks}", f"results=jobs{turn}"))
            as_list.append(command(folder, *sweep, f"k=[{ks}]", f"results=list{turn}"))
        show("100 jobs", np.array(as_jobs), np.array(as_list))


def _wait(folder: Path, turn: int) -> float:
    """The seconds until the user's solver meets its first trial."""
    (folder / "mine.py").write_text(_SOLVER)
    method = ("+method.mine._target_=mine.solve", "methods=mine")
    began = time.time()
    command(folder, "randcs", "run", *_TINY, *method, f"results=r{turn}")
    return float((folder / "called").read_text()) - began
