"""A pool without processes, for tests that need many runs. Each imports the user's files anew."""

from contextlib import ExitStack

from fake_pool import OneBatchPool

from randcs.sweep.pools.protocol import Finished, ProblemFailed
from randcs.sweep.pools.worker import run_job
from randcs.trial.problem.own_functions import ProblemError

MACHINE = {"cpu": "a CPU", "blas": "a BLAS", "versions": "{}"}


class InProcess(OneBatchPool):
    def __init__(self, code, solved):
        self._code = code
        self._solved = solved
        self._in_force = ExitStack()

    def start(self, jobs):
        if self._code:
            self._in_force.enter_context(self._code.in_force())
        self._code = None
        return super().start(jobs)

    def collect(self, timeout):
        jobs, self.jobs = self.jobs, []
        self._solved += jobs
        return [(job, _outcome_of(job)) for job in jobs]

    def close(self):
        self._in_force.close()


def _outcome_of(job):
    try:
        return Finished(run_job(job) | MACHINE, cost=0.001)
    except ProblemError as error:
        return ProblemFailed(str(error))


def without_processes(monkeypatch):
    """Have runs and their checks use such pools. Returns the list of the checks' jobs."""
    checked = []
    for module, solved in (("sweep.run", []), ("sweep.recheck.probes", checked)):

        def open_pool(resources, job_count, cases, code, solved=solved):
            return InProcess(code, solved)

        monkeypatch.setattr(f"randcs.{module}.open_pool", open_pool)
    return checked
