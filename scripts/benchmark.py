"""Each speed figure of docs/performance.md, as a ratio measured in one run.

    python scripts/benchmark.py [NAME ...]

Both sides get the same float64 input and one thread, are warmed up, must give the same answer,
and then take turns. Run nothing else meanwhile.
"""

import sys

from bench import (
    batches,
    bridge,
    harness,
    kernels,
    operators,
    precision,
    reports,
    rivals,
    scaling,
    small,
    start,
    trial,
)
from threadpoolctl import threadpool_limits

from randcs.core.machine import blas_libraries, cpu_model

BENCHMARKS = {
    "rand": kernels.rand,
    "draw": kernels.draw,
    "dws": kernels.dws_against_peers,
    "omp": kernels.omp_against_peers,
    "spams": kernels.against_spams,
    "rivals": rivals.against_plain_code,
    "bayes": rivals.bayesian_and_smoothed,
    "pylops": operators.against_pylops,
    "transform": operators.growth,
    "textbook": kernels.tuned_against_textbook,
    "trial": trial.whole_trial,
    "harness": harness.against_benchopt,
    "start": start.to_the_first_trial,
    "small": small.against_a_loop,
    "batches": batches.against_a_batched_loop,
    "million": small.a_million_rows,
    "octave": bridge.per_call,
    "report": reports.again_with_no_new_row,
    "edit": reports.from_an_edit_to_its_figure,
    "transitions": precision.transitions,
    "column": precision.column,
    "curve": precision.curve,
    "workers": scaling.workers,
    "memory": scaling.memory,
    "threads": scaling.threads,
    "float32": scaling.single_precision,
    "size": scaling.size,
    "store": scaling.store,
}


def main(names: list[str]) -> None:
    unknown = [name for name in names if name not in BENCHMARKS]
    if unknown:
        sys.exit(f"error: unknown benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    import sklearn.linear_model  # noqa: F401 (loads SciPy's BLAS, so that it is limited too)

    print(f"{cpu_model()}; {blas_libraries()}\nratio: median (lowest to highest)")
    with threadpool_limits(1):
        for name in names:
            print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
            BENCHMARKS[name]()


if __name__ == "__main__":
    main(sys.argv[1:] or [*BENCHMARKS])
