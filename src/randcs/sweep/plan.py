"""Which jobs a store still lacks."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from randcs.sweep.spec import Job, Sweep


def missing_jobs(sweeps: Iterable[Sweep], keys: pd.DataFrame) -> list[Job]:
    """The jobs still to do, trial by trial, so that a partial run covers every cell.

    A failed row is done again, unless it ran out of a time limit that is no higher now.
    """
    places: Any = keys.groupby("case").indices
    trial_of, limits = keys["trial"].to_numpy(), keys["time_limit"].to_numpy()
    good = (keys["status"] == "ok").to_numpy()
    planned: defaultdict[str, set[int]] = defaultdict(set)
    jobs = []
    for sweep in sweeps:
        settled = good | (limits >= (sweep.resources.time_limit or np.inf))
        for case, trials in sweep.trials:
            own = places.get(case.key) if case.method.name not in sweep.redo else None
            done = () if own is None else trial_of[own[settled[own]]].tolist()
            new = set(trials).difference(done, planned[case.key])
            planned[case.key] |= new
            jobs += [Job(case, trial) for trial in new]
    return sorted(jobs, key=lambda job: job.trial)


def asked_for(sweeps: Iterable[Sweep], keys: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The stored rows that these sweeps ask for, and how many they ask for in all."""
    wanted: defaultdict[str, set[range]] = defaultdict(set)
    for sweep in sweeps:
        for case, trials in sweep.trials:
            wanted[case.key].add(trials)
    places: Any = keys.groupby("case").indices
    trial_of, chosen, total = keys["trial"].to_numpy(), np.zeros(len(keys), bool), 0
    for key, spans in wanted.items():
        asked = np.unique(np.concatenate([np.arange(span.start, span.stop) for span in spans]))
        total += len(asked)
        if key in places:
            chosen[places[key]] = np.isin(trial_of[places[key]], asked)
    return keys if chosen.all() else keys[chosen], total
