"""Choosing the kind of pool."""

import secrets
from dataclasses import replace

from randcs.sweep.pools.local import LocalPool
from randcs.sweep.pools.pool import Pool, largest_of
from randcs.sweep.pools.protocol import Resources
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case


def open_pool(resources: Resources, job_count: int, cases: list[Case], code: Snapshot) -> Pool:
    """Start workers. The caller closes the pool.

    Args:
        resources: where they run, and within what limits.
        job_count: how many jobs there will be, since more workers than that would stand idle.
        cases: the cases of those jobs.
        code: the user's code, which the workers import in place of any file.

    Raises:
        InputError: if a case fits no worker's memory, or a cluster cannot be used.
    """
    code = replace(code, run=secrets.token_hex())  # a check that was cut short has not failed a run
    if not resources.address:
        return LocalPool(resources, job_count, largest_of(cases), code)
    from randcs.sweep.pools.dask_pool import DaskPool  # a local run is spared the import

    return DaskPool(resources, cases, code)
