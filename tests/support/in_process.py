"""A pool without processes, for tests that need many runs. Each imports the user's files anew."""

import secrets
from contextlib import ExitStack
from dataclasses import replace

from fake_pool import OneBatchPool

from randcs.sweep.pools.protocol import Finished, ProblemFailed, blocks_of
from randcs.sweep.pools.worker import run_jobs
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Workspace

MACHINE = {"cpu": "a CPU", "blas": "a BLAS", "versions": "{}"}


class InProcess(OneBatchPool):
    def __init__(self, code, solved):
        self._code = code
        self._solved = solved
        self._in_force = ExitStack()
        self._workspace = Workspace()

    def start(self, jobs):
        if self._code:
            self._in_force.enter_context(self._code.in_force())
        self._code = None
        return super().start(jobs)

    def collect(self, timeout):
        jobs, self.jobs = self.jobs, []
        self._solved += jobs
        outcomes = [one for block in blocks_of(jobs) for one in _outcomes(block, self._workspace)]
        return list(zip(jobs, outcomes, strict=True))

    def close(self):
        self._in_force.close()


def _outcomes(block, workspace):
    try:
        return [Finished(row | MACHINE, cost=0.001) for row in run_jobs(block, workspace)]
    except ProblemError as error:
        return [ProblemFailed(str(error))] * len(block)


def without_processes(monkeypatch):
    """Have runs and their checks use such pools. Returns the list of the checks' jobs."""
    checked = []
    for module, solved in (("sweep.run", []), ("sweep.recheck.probes", checked)):

        def open_pool(resources, job_count, cases, code, solved=solved):
            return InProcess(replace(code, run=secrets.token_hex()), solved)

        monkeypatch.setattr(f"randcs.{module}.open_pool", open_pool)
    return checked
