"""An unrolled solver on one matrix: the whole command, beside a user's own batched loop."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from bench.harness import command
from bench.small import peaks_of
from bench.timing import show
from randcs import load_results

TRIALS = 20_000
_SOLVER = """
import numpy as np

def weights(A):
    return A.T / np.linalg.norm(A, 2) ** 2

def layers(A, b, state):
    x = np.zeros((A.shape[1], b.shape[1]))
    for _ in range(16):
        v = x + state @ (b - A @ x)
        x = np.sign(v) * np.maximum(np.abs(v) - 0.02, 0)
    return x
"""
_STUDY = {"n": 500, "k": 250, "s": 50, "signal": "bernoulli", "snr_db": 40, "fixed_matrix": True}
_STUDY |= {"trials": TRIALS, "report": False, "methods": "net"}
_STUDY |= {"method": {"net": {"_setup_": "net.weights", "_target_": "net.layers", "_batch_": 500}}}
_LOOP = f"""
import numpy as np, threadpoolctl, net
threadpoolctl.threadpool_limits(1)
rng, errors = np.random.default_rng(0), []
A = rng.standard_normal((250, 500)) / np.sqrt(250)
W = net.weights(A)
for _ in range({TRIALS} // 500):
    Z = rng.standard_normal((500, 500)) * (rng.random((500, 500)) < 0.1)
    AZ = A @ Z
    B = AZ + rng.standard_normal(AZ.shape) * np.sqrt(np.mean(AZ**2, axis=0)) / 100
    errors.append(np.sum((net.layers(A, B, W) - Z) ** 2, axis=0) / np.sum(Z**2, axis=0))
np.save("errors.npy", errors)
"""
# A worker does this too, which spares the solver's temporaries their page faults.
_KEEPING_MEMORY = "import numpy; numpy.empty(2 * 10**6)"


def against_a_batched_loop() -> None:
    """20,000 trials of 16 layers at 250 × 500, in batches of 500, against a NumPy loop."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "net.py").write_text(_SOLVER)
        (folder / "study.yaml").write_text(json.dumps(_STUDY))
        sweep = ("randcs", "run", "study.yaml")
        command(folder, *sweep, "trials=2", "results=warm")  # compiles, once for good
        seconds = []
        for turn in range(5):
            loops = [("python", "-c", start + _LOOP) for start in ("", _KEEPING_MEMORY)]
            sweeps = [(*sweep, f"workers={count}", f"results={turn}/{count}") for count in (1, 2)]
            seconds.append([command(folder, *words) for words in loops + sweeps])
        nmse = np.mean(load_results(folder / "0/1")["relative_error"] ** 2)
        assert abs(nmse / np.load(folder / "errors.npy").mean() - 1) < 0.05  # on another matrix

        loop, thrifty_loop, one, two = np.array(seconds).T
        for name, ours in (("one worker", one), ("two workers", two)):
            show(name, ours, loop)
            show("  its loop keeps memory", ours, thrifty_loop)
        for trials in (TRIALS, 10 * TRIALS):
            words = [sys.executable, "-m", *sweep, f"trials={trials}", f"results=r{trials}"]
            parent, worker = peaks_of(words, folder)
            print(
                f"  {trials} trials: a worker {worker / 1e9:.2f} GB, the parent {parent / 1e9:.2f}"
            )
