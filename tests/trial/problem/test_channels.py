"""`channels=L`: a z of L columns with one support, and a b to match."""

import json
from dataclasses import replace

import numpy as np
import pytest
from builtin import ENTRIES
from made_up import cases, instance_of, measured, run_job

from randcs import Result
from randcs.core.problem import Problem
from randcs.sweep.pools.protocol import Job
from randcs.trial.methods.score import accuracy, as_result
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.signals import SIGNALS

TAKERS = [name for name, entry in ENTRIES.items() if entry.get("_channels_")]
SMALL = ("n=64", "k=32", "s=4")
USUAL = Problem(64, 4, 32, "gaussian")


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("dtype", ["float64", "complex128"])
def test_the_first_channel_is_the_problem_of_one_vector(signal, dtype):
    one = Instance(replace(USUAL, signal=signal), 0, dtype)
    three = Instance(replace(one.problem, channels=3), 0, dtype)
    assert np.array_equal(three.z[:, 0], one.z) and np.array_equal(three.matrix(), one.matrix())
    np.testing.assert_allclose(three.measurements()[:, 0], one.measurements(), atol=1e-14)


@pytest.mark.parametrize("signal", SIGNALS)
def test_every_channel_has_the_whole_support_and_no_more(signal):
    instance = Instance(replace(USUAL, signal=signal, channels=3), 0)
    assert all(np.array_equal(np.flatnonzero(z), instance.support) for z in instance.z.T)


@pytest.mark.parametrize("signal", sorted(SIGNALS.keys() - {"binary"}))
def test_each_channel_has_amplitudes_of_its_own(signal):
    assert (
        np.linalg.matrix_rank(Instance(replace(USUAL, s=20, signal=signal, channels=3), 0).z) == 3
    )


@pytest.mark.parametrize("form", [{}, {"matrix": "dct"}, {"matrix": "dct", "operator": True}])
def test_the_snr_is_that_of_frobenius_norms_and_the_noises_are_independent(form):
    instance = Instance(Problem(512, 4, 500, "sign", None, snr_db=20, channels=8, **form), 0)
    A, b = instance.pair()
    noise = b - A @ instance.z
    assert np.linalg.norm(noise) / np.linalg.norm(A @ instance.z) == pytest.approx(0.1, rel=0.05)
    assert np.abs(np.corrcoef(noise.T) - np.eye(8)).max() < 0.2


def test_flips_reverse_their_share_of_all_the_entries():
    clean = Instance(replace(USUAL, channels=5), 0)
    flipped = Instance(replace(clean.problem, noise="flips", parameters=(("flips", 0.1),)), 0)
    assert np.count_nonzero(clean.measurements() != flipped.measurements()) == 16


def test_one_channel_keeps_its_key():
    one, two = cases(*SMALL, "methods=htp", "channels=[1,2]")
    (usual,) = cases(*SMALL, "methods=htp")
    assert usual.key == one.key != two.key and two.columns["channels"] == 2


def test_more_channels_are_planned_more_memory():
    one, many = cases(*SMALL, "methods=htp", "channels=[1,100000]")
    assert many.memory - one.memory > 3 * 64 * 100_000 * 8


@pytest.mark.parametrize("name", TAKERS)
def test_a_method_that_takes_channels_recovers_them_in_a_sweep(name):
    planned = cases(
        *SMALL, "signal=sign", "sigma_w=0", "channels=3", f"methods=[{','.join(TAKERS)}]"
    )
    row = run_job(Job(next(case for case in planned if case.method.name == name), 0))
    assert (row["jaccard"], row["sparsity"]) == (1, 4)
    assert row["relative_error"] < 0.1 and (row["duality_gap"] or 0) < 1e-3


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            ("channels=2", "methods=gpsr"),
            "gpsr takes one vector.* omp_batched, fista, htp, oracle, sbl",
        ),
        (("channels=0", "methods=htp"), "channels=0 is not a whole number"),
        (("channels=2", "methods=htp", "k=1"), "one row is still a vector"),
    ],
)
def test_what_cannot_work_with_channels_is_refused_before_any_work(overrides, message):
    with pytest.raises(ValueError, match=message):
        cases(*SMALL, *overrides)


def test_a_matrix_is_scored_by_its_rows_and_its_frobenius_norm():
    z = np.array([[3.0, 0], [0, 4], [0, 0], [0, 0]])
    x = np.array([[3.0, 0], [0, 0], [2, 2], [0, 1]])
    score = accuracy(as_result(x, z.shape), z)
    assert score == {
        "jaccard": 0.25,
        "false_positives": 2,
        "false_negatives": 1,
        "relative_error": 1,
    }
    assert accuracy(Result.from_x(x), z, keep=2)["false_positives"] == 1


def test_a_users_solver_gets_the_matrix_b():
    mine = "+method.mine._target_=shapes.reports"
    rows = measured(*SMALL, "channels=[1,3]", mine, "methods=mine", trials=1)
    assert [json.loads(extras)["columns"] for extras in rows["extras"]] == [1, 3]


def test_an_answer_of_one_channel_fails_its_trial():
    mine = "+method.mine._target_=shapes.first_channel"
    (case,) = cases(*SMALL, "channels=3", mine, "methods=mine")
    assert "shape (64,); expected (64, 3)" in run_job(Job(case, 0))["error"]


@pytest.mark.parametrize(("channels", "shape"), [(1, (64,)), (3, (64, 3))])
@pytest.mark.parametrize("function", ["signal=shapes.rows", "problem=shapes.make_as_told"])
def test_a_users_function_may_ask_for_channels(function, channels, shape):
    assert instance_of(function, f"channels={channels}").z.shape == shape


@pytest.mark.parametrize("function", ["signal=parts.leading", "problem=shapes.make"])
def test_a_function_that_returns_too_few_channels_is_told_to_ask(function):
    with pytest.raises(ProblemError, match=r"expected \(64, 3\), since channels=3"):
        instance_of(function, "channels=3")


UNASKED = (*SMALL, "problem=shapes.make", "+parameters.L=3")


def test_a_problem_may_return_matrices_unasked():
    assert measured(*UNASKED, "methods=htp", trials=1)["relative_error"].item() < 1e-12


def test_a_method_of_one_vector_ends_the_run_once_that_is_known():
    with pytest.raises(ProblemError, match="returned 3 channels, and gpsr takes one vector"):
        measured(*UNASKED, "methods=gpsr", trials=1)
