"""Made-up rows, with the columns of real ones."""

from functools import cache

import pandas as pd

from randcs.cli.compose import plain, prepare, run_hydra
from randcs.sweep.config import parse_sweep

# Mean R and seconds under which every claim of the paper holds.
AS_CLAIMED = {
    "rand": (0.99, 1.0),
    "gpsr": (0.95, 5.0),
    "dws": (0.95, 5.0),
    "omp": (0.99, 5.0),
    "biht": (0.7, 200.0),
    "nbiht": (0.7, 5.0),
}


@cache
def cases(*overrides):
    sweeps = []
    run_hydra(lambda config: sweeps.append(parse_sweep(plain(config))), prepare([*overrides]))
    return dict(sweeps[0].trials)


def made_up(*overrides, trials=12):
    lines = []
    for case in cases(*overrides):
        R, seconds = AS_CLAIMED.get(case.method.name, (0.9, 2.0))
        if case.method.name == "dws":
            seconds += case.problem.n / case.problem.s
        lines += [
            case.columns
            | {"trial": trial, "jaccard": R + 0.004 * (trial % 3 - 1), "seconds": seconds}
            for trial in range(trials)
        ]
    rest = {"status": "ok", "error": None, "relative_error": 0.1, "workers": 1, "blas": "some BLAS"}
    rows = pd.DataFrame(lines).assign(**rest, cpu="CPU 1", versions='{"randcs": "0.1.0"}')
    return rows.astype({"budget": float})
