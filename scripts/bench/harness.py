"""The harness's own cost, beside benchopt's on the same trials."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from bench.timing import show, timed
from randcs import load_results

TRIALS = 500

# The same instances, solver and score, as a benchopt benchmark.
_FILES = {
    "objective.py": """
import numpy as np
from benchopt import BaseObjective

class Objective(BaseObjective):
    name = "support"
    def set_data(self, A, b, z):
        self.A, self.b, self.z = A, b, z
    def get_objective(self):
        return dict(A=self.A, b=self.b)
    def evaluate_result(self, x):
        found, true = x != 0, self.z != 0
        return dict(value=(found & true).sum() / (found | true).sum())
    def get_one_result(self):
        return dict(x=self.z)
""",
    "datasets/planted.py": f"""
from benchopt import BaseDataset
from randcs.trial.problem.instance import Instance
from randcs.core.problem import Problem, paper_k

class Dataset(BaseDataset):
    name = "planted"
    parameters = dict(trial=list(range({TRIALS})))
    def get_data(self):
        instance = Instance(Problem(100, 3, paper_k(100, 3)), self.trial)
        return dict(A=instance.matrix(0), b=instance.measurements(0), z=instance.z)
""",
    "solvers/descent.py": """
from benchopt import BaseSolver
from randcs.baselines import gpsr

class Solver(BaseSolver):
    name = "gpsr"
    sampling_strategy = "run_once"
    def set_objective(self, A, b):
        self.A, self.b = A, b
    def run(self, _):
        self.x = gpsr(self.A, self.b, 0.1, 0.01).x
    def get_result(self):
        return dict(x=self.x)
""",
}


def command(folder: Path, program: str, *arguments: str) -> float:
    """The wall time of one of this environment's commands."""
    words = [str(Path(sys.executable).with_name(program)), *arguments]
    return timed(lambda: subprocess.run(words, cwd=folder, check=True, capture_output=True))[0]


def against_benchopt() -> None:
    """500 tiny trials on one worker, then a rerun with nothing to do. Neither side draws plots."""
    ours = (
        "randcs",
        "run",
        "n=100",
        "s=3",
        f"trials={TRIALS}",
        "methods=gpsr",
        "workers=1",
        "report=false",
    )
    theirs = ("benchopt", "run", "peer", "--no-plot", "--n-repetitions", "1")
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "work"
        for _ in range(3):
            shutil.rmtree(folder, ignore_errors=True)
            for name, text in _FILES.items():
                (folder / "peer" / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / "peer" / name).write_text(text)
            seconds.append([command(folder, *words) for words in (ours, theirs, ours, theirs)])
            R = pd.read_parquet(min(folder.glob("peer/outputs/*.parquet")))["objective_value"]
            assert np.allclose(sorted(R), sorted(load_results(folder / "results/local")["jaccard"]))
    times = np.array(seconds).T
    show(f"{TRIALS} trials", times[0], times[1])
    show("rerun", times[2], times[3])
