"""What follows from each outcome, on a pool that gives those of a script."""

import pandas as pd
import pytest
from fake_pool import OneBatchPool
from made_up import cases

from randcs.cli import progress
from randcs.store.write import Writer
from randcs.sweep.execute import Execution, Round
from randcs.sweep.pools.protocol import (
    Died,
    Finished,
    Job,
    ProblemFailed,
    Suspected,
    TimedOut,
    Untried,
)
from randcs.sweep.queue import Queue
from randcs.trial.problem.workspace import Step

GOOD = Finished({"status": "ok"}, cost=0.001)


class ScriptedPool(OneBatchPool):
    """Each trial in `script` ends with its outcomes in turn. Any other try goes well."""

    def __init__(self, script):
        self.script = script
        self.batches = []

    def start(self, jobs):
        self.batches.append([job.trial for job in jobs])
        return super().start(jobs)

    def collect(self, timeout):
        ended = [(job, (self.script.get(job.trial) or [GOOD]).pop(0)) for job in self.jobs]
        self.jobs = []
        return ended


@pytest.fixture
def execute(tmp_path):
    """Runs four trials by a script, and gives the batches that went out and the stored rows."""
    (case, *_) = cases("n=60", "s=3", "methods=[htp,amp]")
    jobs = [Job(case, trial) for trial in range(4)]

    def by(script):
        pool = ScriptedPool(script)
        definitions = {case.method.target: "its definition"}
        execution = Execution(Queue(jobs, [], set()), pool, Writer(tmp_path, 4), definitions, 1)
        with progress.Progress(jobs, 1) as watcher:
            execution.run(watcher, stops=())
        rows = pd.read_parquet(tmp_path / "trials").set_index("trial").sort_index()
        assert rows.index.tolist() == [0, 1, 2, 3]
        return pool.batches, rows

    return by


def test_untried_jobs_go_out_again_together(execute):
    batches, _ = execute({2: [Untried()], 3: [Untried()]})
    assert batches == [[0], [1, 2, 3], [2, 3]]


def test_suspected_jobs_go_out_again_one_by_one(execute):
    batches, _ = execute({2: [Suspected()], 3: [Suspected()]})
    assert batches == [[0], [1, 2, 3], [2], [3]]


def test_one_death_costs_no_row(execute):
    _, rows = execute({1: [Suspected(), Died()]})
    assert set(rows["status"]) == {"ok"}


def test_a_second_death_is_a_failed_row_at_the_methods_definition(execute):
    _, rows = execute({1: [Died(), Died()]})
    assert "died twice" in rows["error"][1] and rows["traceback"][1] == "its definition"


def test_a_time_out_is_a_failed_row_with_its_limit(execute):
    _, rows = execute({1: [TimedOut(2.5)]})
    assert rows["status"][1] == "error" and rows["time_limit"][1] == 2.5


def test_a_failed_problem_ends_the_run_and_keeps_the_rows_before_it(tmp_path, execute):
    with pytest.raises(ValueError, match="no matrix"):
        execute({2: [ProblemFailed("no matrix")]})
    assert pd.read_parquet(tmp_path / "trials")["trial"].tolist() == [0, 1]


def test_a_fault_in_a_problem_function_ends_the_run_and_gives_the_method_no_row(execute):
    step = Step("signal", "mine.spikes")
    with pytest.raises(ValueError, match=r"signal=mine\.spikes failed: its worker .* \(trial 1\)"):
        execute({1: [Died(step), Died(step)]})


def test_a_job_goes_out_again_without_the_measure_that_ended_its_worker(execute):
    step = Step("measures.worst", "mine.worst")
    batches, rows = execute({1: [Died(step), Died(step)]})
    assert batches[-2:] == [[1], [1]] and set(rows["status"]) == {"ok"}


def test_a_round_is_asked_for_once_the_rows_before_it_are_on_disk(tmp_path):
    (case, *_) = cases("n=60", "s=3", "methods=[htp,amp]")
    seen = []

    def rounds():
        for number in (1, 2, 3):
            yield Round(number, [Job(case, 2 * number), Job(case, 2 * number + 1)])
            seen.append(len(pd.read_parquet(tmp_path / "trials")))

    execution = Execution(Queue([], [], set()), ScriptedPool({}), Writer(tmp_path, 6), {}, 1)
    with progress.Progress([], 1) as watcher:
        execution.run(watcher, (), rounds())
    assert seen == [2, 4, 6]


def test_a_method_that_is_given_up_gets_no_job_in_a_later_round(tmp_path, capsys):
    (case, *_) = cases("n=60", "s=3", "methods=[htp,amp]")
    broken = Finished({"status": "error", "error": "it broke"})
    pool = ScriptedPool({trial: [broken] for trial in range(20)})
    rounds = [Round(i + 1, [Job(case, 4 * i + j) for j in range(4)]) for i in range(5)]
    with progress.Progress([], 1) as watcher:
        Execution(Queue([], [], set()), pool, Writer(tmp_path, 20), {}, 1).run(watcher, (), rounds)
    assert pool.batches == [[0], [1], [2], [3], [4]]
    assert capsys.readouterr().out.count("Stopped htp") == 1
