"""Made-up rows, with the columns of real ones."""

from functools import cache

import pandas as pd

from randcs.inputs.settings.composer import composing, errors_in_one_line, resolved
from randcs.inputs.settings.from_command import parse_command_line
from randcs.inputs.settings.grid import parse_sweep
from randcs.inputs.settings.layers import Layer, layer_of
from randcs.inputs.settings.overrides import parse_argument
from randcs.report.figure import chart_of
from randcs.report.figure_keys import parse_figure
from randcs.sweep.pools.protocol import Job
from randcs.sweep.pools.worker import run_jobs
from randcs.trial.clock import Clock
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.workspace import Workspace

# Mean R and seconds under which every claim of the paper is reproduced.
AS_CLAIMED = {
    "rand": (0.99, 1.0),
    "gpsr": (0.95, 30.0),
    "dws": (0.95, 5.0),
    "omp": (0.99, 160.0),
    "omp_batched": (0.99, 1.1),
    "biht": (0.7, 200.0),
    "nbiht": (0.7, 5.0),
}


@cache
def cases(*overrides):
    line = parse_command_line([*overrides])
    file = Layer() if line.file is None else layer_of(line.file)
    with errors_in_one_line(), composing(line.source, file, Layer()) as composer:
        arguments = [parse_argument(w, composer.options_of, multirun=False) for w in line.words]
        config = composer.compose([argument.alternatives[0] for argument in arguments])
        return dict(parse_sweep(resolved(config)).trials)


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
    rest |= {
        "false_positives": 1,
        "false_negatives": 0,
        "iterations": 5,
        "converged": True,
        "duality_gap": None,
        "extras": None,
        "sparsity": None,
        "measure_errors": None,
    }
    rows = pd.DataFrame(lines).assign(**rest, cpu="CPU 1", versions='{"randcs": "0.1.0"}')
    rows["cpu_seconds"] = float("nan")  # so that a test may set any wall time
    rows["time_limit"] = float("nan")
    rows["relative_error"] = rows["relative_error"].mask(rows["method"] == "rand")
    return rows.astype(
        {"budget": float, "rho": float, "snr_db": float, "sigma_w": float, "duality_gap": float}
    )


def joined(*parts):
    return pd.concat(parts, ignore_index=True)


def failing(rows, chosen):
    """The rows, with the chosen ones as a failed trial leaves them."""
    measured = ["jaccard", "relative_error", "seconds", "iterations", "false_positives"]
    rows = rows.astype(dict.fromkeys(measured, float))
    rows.loc[chosen, measured] = None
    rows.loc[chosen, ["status", "error"]] = "error", "it broke"
    return rows


def chart(rows, **keys):
    return chart_of(rows, parse_figure(keys))


def points(rows, **keys):
    return chart(rows, **keys).drawn[0].points


MINE = "+method.mine._target_=solvers.solve"


def instance_of(*overrides, trial=0):
    (case,) = cases("n=64", "k=32", "s=4", "methods=htp", *overrides)
    return Instance(case.problem, trial, case.dtype)


def run_job(job, workspace=None, clock=None, time_limit=None):
    (row,) = run_jobs([job], workspace or Workspace(), lambda _: clock or Clock(), time_limit)
    return row


def measured(*overrides, trials):
    """Real rows, from trials run in this process."""
    rows = made_up(*overrides, trials=trials)
    jobs = [Job(case, trial) for case in cases(*overrides) for trial in range(trials)]
    workspace = Workspace()
    return rows.assign(**pd.DataFrame(run_job(job, workspace=workspace) for job in jobs))
