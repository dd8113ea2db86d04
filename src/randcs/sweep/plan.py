"""Which jobs a store still lacks."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from randcs.sweep.spec import Job, Sweep


def missing_jobs(sweeps: Iterable[Sweep], rows: pd.DataFrame) -> list[Job]:
    """The jobs without a good row, trial by trial, so that a partial run covers every cell."""
    good = rows.loc[rows["status"] == "ok", ["case", "trial"]]
    stored = {key: set(trials.tolist()) for key, trials in good.groupby("case")["trial"]}
    planned: defaultdict[str, set[int]] = defaultdict(set)
    jobs = []
    for sweep in sweeps:
        for case, trials in sweep.trials:
            done = () if case.method.name in sweep.redo else stored.get(case.key, ())
            new = set(trials).difference(done, planned[case.key])
            planned[case.key] |= new
            jobs += [Job(case, trial) for trial in new]
    return sorted(jobs, key=lambda job: job.trial)


def rows_of(sweeps: Iterable[Sweep], rows: pd.DataFrame) -> pd.DataFrame:
    """The stored rows that these sweeps ask for."""
    wanted: defaultdict[str, set[range]] = defaultdict(set)
    for sweep in sweeps:
        for case, trials in sweep.trials:
            wanted[case.key].add(trials)
    keys = zip(rows["case"].tolist(), rows["trial"].tolist(), strict=True)
    return rows.loc[[any(trial in span for span in wanted.get(key, ())) for key, trial in keys]]
