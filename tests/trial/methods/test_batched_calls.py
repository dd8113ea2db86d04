"""A method with `_batch_` gets the rows that single solves would have."""

import json

import numpy as np
import pandas as pd
import pytest
from made_up import cases

from randcs import Result
from randcs.core.errors import InputError
from randcs.core.imports import FOUND
from randcs.core.trace import Trace
from randcs.sweep.pools.protocol import Job
from randcs.sweep.pools.worker import run_jobs
from randcs.trial.problem.workspace import Workspace

POINT = ("n=24", "k=12", "s=3", "signal=bernoulli", "snr_db=20", "fixed_matrix=true")
MINE = ("+method.mine._target_=mine.solve", "methods=mine")
TIMES = ["seconds", "cpu_seconds", "traces"]


@pytest.fixture
def rows_of(monkeypatch):
    def rows_of(solve, *overrides, batch=5, point=POINT):
        monkeypatch.setitem(FOUND, "mine.solve", solve)
        (case,) = cases(*point, *MINE, f"+method.mine._batch_={batch or 'null'}", *overrides)
        jobs = [Job(case, trial) for trial in range(5)]
        blocks = [jobs] if batch else [[job] for job in jobs]
        return pd.DataFrame(row for block in blocks for row in run_jobs(block, Workspace()))

    return rows_of


def either(A, b, sparsity, sigma, truth, trial, snr_db, callback=lambda x: None):
    """It takes one vector or a batch, and shows each of its needs in its answer."""
    v = A.conj().T @ b
    for level in (2, 1):
        x = v * (abs(v) > level * sigma + 1 / sparsity) + truth / snr_db
        callback(x)
    extras = {"trial": trial, "sizes": np.array([2 * sigma, sigma]), "one": 1}
    return Result.from_x(x, iterations=sparsity, converged=trial != 2, extras=extras)


def plain(A, b, **_):
    v = A.conj().T @ b
    return v * (abs(v) > 0.5)


@pytest.mark.parametrize("solve", [either, plain])
@pytest.mark.parametrize(
    "more",
    [
        (),
        ("dtype=complex128",),
        ("+method.mine._support_=largest", "trace=true"),
        ("matrix=dct", "noise=flips"),
        ("fixed_matrix=false",),
    ],
)
def test_the_rows_are_those_of_single_solves(rows_of, solve, more):
    needs = "+method.mine._needs_=[sparsity,sigma,truth,trial,snr_db]"
    alone = rows_of(solve, needs, *more, batch=None)
    if "fixed_matrix=false" in more:  # each trial is then a batch of its own
        (case,) = cases(*POINT, *MINE, "+method.mine._batch_=5", needs, *more)
        together = pd.DataFrame(run_jobs([Job(case, t)], Workspace())[0] for t in range(5))
        assert case.together == 1
    else:
        together = rows_of(solve, needs, *more)
    assert set(alone["status"]) == {"ok"} and alone["relative_error"].nunique() == 5
    scored = [name for name in alone if name not in TIMES and alone[name].notna().any()]
    pd.testing.assert_frame_equal(together[scored], alone[scored])


def test_each_trial_has_its_own_course_from_one_pass(rows_of):
    needs = "+method.mine._needs_=[sparsity,sigma,truth,trial,snr_db]"
    alone, together = (rows_of(either, needs, "trace=true", batch=size) for size in (None, 5))
    for one, other, seconds in zip(alone.traces, together.traces, together.seconds, strict=True):
        one, other = Trace.from_json(one), Trace.from_json(other)
        assert other.iterates.iterations == [1, 2] and other.iterates.seconds[-1] == seconds
        for name, values in one.iterates.values.items():
            assert other.iterates.values[name] == pytest.approx(values)
        assert other.lists == one.lists


def test_each_row_has_its_share_of_the_call(rows_of, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("randcs.trial.clock.time.perf_counter", lambda: now[0])

    def takes_ten_seconds(A, b):
        now[0] += 10
        return A.T @ b

    assert rows_of(takes_ten_seconds)["seconds"].tolist() == [2] * 5


def test_needs_of_unequal_shapes_and_generators_come_one_for_each_trial(rows_of):
    def oracle(A, b, support, rng):
        x = np.zeros((A.shape[1], b.shape[1]))
        for column, places in enumerate(support):
            x[places, column] = 1
        return Result.from_x(x, extras={"drawn": [own.random() for own in rng]})

    rows = rows_of(oracle, "+method.mine._needs_=[support,rng]")
    assert rows["sparsity"].nunique() > 1 and set(rows["jaccard"]) == {1}
    assert len({json.loads(text)["drawn"] for text in rows["extras"]}) == 5


@pytest.mark.parametrize("fault", ["nan", "raises"])
def test_a_trial_that_fails_fails_alone(rows_of, fault):
    def solve(A, b, trial):
        if fault == "raises" and 3 in trial:
            raise ValueError("not this one")
        return np.where(trial == 3, np.nan, A.T @ b)

    rows = rows_of(solve, "+method.mine._needs_=[trial]")
    assert rows["status"].tolist() == ["ok", "ok", "ok", "error", "ok"]
    assert {"nan": "NaN or infinity", "raises": "not this one"}[fault] in rows["error"][3]


@pytest.mark.parametrize(
    ("solve", "said"),
    [
        (lambda A, b: A.T @ b[:, 0], "has shape (24,); expected (24, 5)"),
        (lambda A, b: Result(None, [1]), "must return an x"),
        (lambda A, b: Result.from_x(A.T @ b, extras={"f": [1, 2]}), "extras.f of a batch of"),
    ],
)
def test_a_fault_of_the_batch_as_a_whole_is_not_hidden_by_single_solves(rows_of, solve, said):
    assert rows_of(solve)["error"].str.contains(said, regex=False).all()


def test_the_trials_of_a_problem_function_go_together_while_they_have_one_matrix(
    rows_of, monkeypatch
):
    def make(n, k, trial):
        A, z = np.random.default_rng(trial // 3).random((k, n)), np.eye(n)[trial]
        return A, A @ z, z, {"place": trial}

    def solve(A, b, place):
        assert np.array_equal(A[:, place], b)
        return Result.from_x(np.eye(A.shape[1])[:, place], iterations=len(place))

    monkeypatch.setitem(FOUND, "mine.make", make)
    point = ("n=24", "k=12", "s=1", "problem=mine.make")
    rows = rows_of(solve, "+method.mine._needs_=[place]", point=point)
    assert rows["iterations"].tolist() == [3, 3, 3, 2, 2] and set(rows["relative_error"]) == {0}


@pytest.mark.parametrize(
    ("override", "said"),
    [
        ("channels=2", "takes trials as b's columns"),
        ("+method.mine._needs_=[matrices]", "for a method of one matrix"),
    ],
)
def test_what_cannot_go_in_a_batch_is_refused(override, said):
    with pytest.raises(InputError, match=said):
        cases(*POINT, *MINE, "+method.mine._batch_=5", override)
