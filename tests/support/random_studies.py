"""Small studies that mix the features at random, and the user's files that they need."""

from dataclasses import dataclass
from pathlib import Path

import yaml

N, K = 40, 20
DEFAULTS = {"gain": 1, "tau": 0.5}

NOISE = """
def noise(rng, Az, sigma, gain=1):
    return Az + gain * sigma * rng.standard_normal(len(Az))
"""
# Each is a function of the relative error, so a row itself shows which of them scored it.
# An edit concerns a whole file, so the one that gets edited has a file of its own.
EDITED = """
from numpy.linalg import norm

def error(x, z):
    return SCALE * (1 + norm(x - z) / norm(z))
"""
MEASURES = """
from numpy.linalg import norm

def close(x, z):
    return bool(norm(x - z) / norm(z) < 0.3)

def shifted(x, z, tau=0.5):
    return norm(x - z) / norm(z) - 5 - tau
"""
SOLVER = """
import numpy as np

def shaky(A, b, sparsity, max_iter):
    if max_iter == 2 or b[max_iter] > 0.4:
        raise ValueError("not this one")
    support = np.argsort(-abs(A.T @ b))[: sparsity + max_iter]
    x = np.zeros(A.shape[1])
    x[support] = np.linalg.lstsq(A[:, support], b)[0]
    return x * (1 + EDITION / 50)
"""
LEARNED = """
import numpy as np

def train(draw):
    B, Z = draw(30)
    return Z @ np.linalg.pinv(B)

def apply(A, b, state, sparsity):
    v = state @ b + np.loadtxt("weight.txt") * A.T @ b
    return v * (abs(v) >= np.sort(abs(v), axis=0)[-sparsity, range(len(sparsity))])
"""
NET = {"_setup_": "learned.train", "_target_": "learned.apply", "_needs_": ["sparsity"]}
NET |= {"_batch_": 4, "_files_": ["weight.txt"]}


@dataclass
class Code:
    scale: int = 1
    edition: int = 0
    weight: int = 1

    def write(self):
        Path("learned.py").write_text(LEARNED)
        Path("weight.txt").write_text(str(self.weight))
        Path("noises.py").write_text(NOISE)
        Path("scores.py").write_text(MEASURES)
        Path("edited.py").write_text(f"SCALE = {self.scale}\n{EDITED}")
        Path("rival.py").write_text(f"EDITION = {self.edition}\n{SOLVER}")


def some(rng, values, most=2):
    return sorted(rng.sample(values, rng.randint(1, most)))


def random_study(rng, name, study):
    """The keys of a YAML file. Its figures' names start with `name`."""
    keys = {"study": study, "results": "out", "n": N, "k": K, "sigma_w": 0.01}
    keys |= {"noise": "noises.noise", "s": some(rng, [2, 4, 6]), "trace": rng.random() < 0.4}
    keys |= {"trials": rng.choice([3, 4, 7, 10, 12]), "parameters": {}}
    if rng.random() < 0.3:
        keys |= {"s": [s / K for s in keys["s"]], "s_share_of": "k"}
    keys["matrix"] = rng.choice(["gaussian", "gaussian", "rademacher", ["gaussian", "rademacher"]])
    keys["methods"] = some(rng, ["htp", "shaky", "sp", "oracle"], most=4)
    entries = {"htp": {}, "shaky": {"_target_": "rival.shaky", "_needs_": ["sparsity"]}}
    keys["method"] = {
        method: entry | {"_sweep_": {"max_iter": some(rng, [1, 2, 3, 9], most=3)}}
        for method, entry in entries.items()
        if method in keys["methods"]
    }
    keys["fixed_matrix"] = rng.random() < 0.5
    if keys["fixed_matrix"] and rng.random() < 0.8:
        keys["methods"].append("net")
        keys["method"]["net"] = dict(NET)
    if rng.random() < 0.5:
        keys["parameters"]["gain"] = some(rng, [1, 8, 30])
    target = rng.choice([None, "error", "error", "close", "shifted"])
    if target:
        best = "max" if target == "close" else "min"
        module = "edited" if target == "error" else "scores"
        keys["measures"] = {"err": {"_target_": f"{module}.{target}", "_best_": best}}
        keys["measures"]["err"]["_decibels_"] = target == "error" and rng.random() < 0.5
    if target == "shifted" and rng.random() < 0.7:
        keys["parameters"]["tau"] = some(rng, [0.1, 0.5, 0.9])
    keys["figures"] = {f"{name}{number}": _random_figure(rng, keys) for number in range(2)}
    return keys


def _random_figure(rng, keys):
    own = ["err"] * 3 if "measures" in keys else []
    if keys["trace"] and rng.random() < 0.3:
        return {"kind": "convergence", "y": rng.choice(["relative_error", *own])}
    figure = {"y": rng.choice(["jaccard", "success", "nmse_db", "seconds", *own])}
    if "sp" in keys["methods"] and len(keys["methods"]) > 1 and rng.random() < 0.15:
        return {"y": "speedup", "over": "sp", "x": "s"}
    figure["x"] = rng.choice(["s", "gain"] if "gain" in keys["parameters"] else ["s"])
    if rng.random() < 0.3:
        figure["where"] = {"s": rng.choice(keys["s"])}
    if rng.random() < 0.2:
        figure["panels"] = "matrix"
    if figure["y"] == "success":
        figure |= rng.choice([{}, {"success_below": 0.1}, {"precision": 0.2}])
    if figure["y"] in ("jaccard", "nmse_db") and rng.random() < 0.3:
        figure["average"] = "median"
    sweeps = {m: entry["_sweep_"] for m, entry in keys["method"].items() if "_sweep_" in entry}
    swept = [m for m, sweep in sweeps.items() if len(sweep["max_iter"]) > 1]
    if swept and figure["y"] != "seconds" and rng.random() < 0.6:
        figure |= {"tune": "max_iter", "tune_by": rng.choice(["halves", "halves", "trial"])}
    single = [m for m in keys["methods"] if m == "sp" or (m in swept and "tune" in figure)]
    if single and len(keys["methods"]) > 1:
        figure["compare"] = rng.choice(single)
    elif rng.random() < 0.3 and "tune" not in figure:
        figure["methods"] = some(rng, keys["methods"], most=len(keys["methods"]))
    return figure


def write_study(name, keys):
    Path(f"{name}.yaml").write_text(yaml.safe_dump(keys))
    return f"{name}.yaml"
