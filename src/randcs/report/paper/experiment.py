"""The paper's experiment and its stated results, and which stored rows follow it."""

from typing import Any

import pandas as pd

from randcs.core.packaged import builtin_entries
from randcs.core.problem import SETTINGS, paper_k, paper_r0
from randcs.store.entry import entry_in

STUDY = "paper"
REFERENCE = "rand"  # what a speed-up is over, unless a figure says otherwise
FIGURES = {"fig1_accuracy": "Fig. 1", "fig2_runtime": "Fig. 2"}
TRIALS = 273
SIZES = (2000, 4000, 8000)
CELLS = tuple((n, n * percent // 100) for n in SIZES for percent in range(1, 9))
METHODS = ("rand", "gpsr", "dws", "omp", "biht", "nbiht")

# RAND's stated speed-up over each: the lowest, and the highest where the paper gives one.
SPEEDUPS: dict[str, tuple[float, float | None]] = {
    "gpsr": (2.8, 59.17),
    "dws": (1.95, 23.92),
    "omp": (2.65, 308.25),
    "biht": (169, None),
    "nbiht": (0.63, None),
}
MEAN_SPEEDUPS = {"nbiht": 5.48}

_PROBLEM = {
    "study": STUDY,
    "matrix": "gaussian",
    "signal": "binary",
    "sigma_w": 0.1,
    "noise": "scaled",
    "trace": False,  # watching a solve disturbs its time
    **{name: setting.default for name, setting in SETTINGS.items() if setting.is_granted},
}
_LASSO = {"_needs_": ["kernels"], "eta": 0.1, "tol": 0.01, "max_iter": 10_000}
_ONE_BIT = {"_needs_": ["kernels", "signs", "sparsity"]}
_ENTRIES: dict[str, dict[str, Any]] = {
    "rand": {"_target_": "randcs.rand_support", "_needs_": ["kernels", "stream"]},
    "gpsr": {"_target_": "randcs.baselines.gpsr", **_LASSO},
    "dws": {"_target_": "randcs.baselines.dws", **_LASSO},
    "omp": {"_target_": "randcs.baselines.omp", "_needs_": ["sparsity"]},
    "omp_batched": {"_target_": "randcs.baselines.omp_batched", "_needs_": ["sparsity"]},
    "biht": {"_target_": "randcs.baselines.biht", **_ONE_BIT, "max_iter": 3000},
    "nbiht": {"_target_": "randcs.baselines.nbiht", **_ONE_BIT, "max_iter": 150},
}


def paper_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the paper's cells, methods and settings, with any seed and kernels."""
    cases = rows.drop_duplicates("case").to_dict("records")
    keys = [case["case"] for case in cases if _follows_paper(case)]
    return rows[rows["case"].isin(keys)]


def stated_speedups(rows: pd.DataFrame) -> dict[str, tuple[float, float | None]]:
    """The paper's ranges for those of its baselines that these rows run as it did."""
    rivals = set(paper_rows(rows)["method"].replace("omp_batched", "omp"))
    return {method: ends for method, ends in SPEEDUPS.items() if method in rivals}


def display_name(method: str) -> str:
    """The label of a built-in method."""
    return str(builtin_entries()[method]["_label_"])


def _follows_paper(case: dict[Any, Any]) -> bool:
    n, s = case["n"], case["s"]
    entry = dict(entry_in(case["settings"]).items)
    del entry["_lasso_"]
    return (
        (n, s) in CELLS
        and case["k"] == paper_k(n, s)
        and case["rounds"] == (paper_r0(n) if case["method"] == "rand" else 1)
        and pd.isna(case["budget"])
        and all(case[name] == value for name, value in _PROBLEM.items())
        and entry == _ENTRIES.get(case["method"])
    )
