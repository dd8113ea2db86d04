"""`fixed_matrix: true`, and the examples that a set-up trains on."""

import numpy as np
import pytest
from made_up import cases, instance_of

from randcs.core.errors import InputError
from randcs.core.imports import FOUND
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Workspace

FIXED = "fixed_matrix=true"
KINDS = [
    ("matrix=gaussian",),
    ("matrix=conditioned", "dtype=float32"),
    ("matrix=fourier",),
    ("matrix=dct", "operator=true"),
    ("matrix=solvers.draw",),
    ("channels=3",),
]


def entries(instance):
    return instance.matrix() @ np.eye(instance.problem.n)


@pytest.mark.parametrize("kind", KINDS)
def test_the_matrix_follows_from_the_seed_and_its_own_settings_alone(kind):
    first = instance_of(FIXED, *kind)
    for other in (["s=7"], ["signal=sign", "snr_db=10"], ["noise=flips"]):
        assert np.array_equal(entries(instance_of(FIXED, *kind, *other, trial=5)), entries(first))
    assert not np.array_equal(entries(instance_of(FIXED, *kind, "seed=1")), entries(first))


@pytest.mark.parametrize("kind", KINDS)
def test_b_is_that_matrix_times_the_signal_and_noise_that_the_trial_always_had(kind):
    fixed, drawn = instance_of(FIXED, *kind, trial=2), instance_of(*kind, trial=2)
    assert np.array_equal(fixed.z, drawn.z)
    noises = [one.measurements() - entries(one) @ one.z for one in (fixed, drawn)]
    np.testing.assert_allclose(*noises, atol=1e-6)


def test_a_solver_that_spoils_its_matrix_spoils_no_other_trials():
    (case,) = cases("n=64", "k=32", "s=4", "methods=htp", FIXED)
    workspace = Workspace()
    Instance(case.problem, 0, workspace=workspace).matrix()[:] = 0
    later, alone = Instance(case.problem, 1, workspace=workspace), Instance(case.problem, 1)
    assert all(map(np.array_equal, later.pair(), alone.pair()))


@pytest.mark.parametrize("fixed", [FIXED, "fixed_matrix=false"])
@pytest.mark.parametrize("kind", KINDS)
def test_an_example_is_of_the_trials_point_and_matrix_and_like_no_trial(kind, fixed):
    settings = (fixed, *kind, "signal=gaussian", "snr_db=20")
    trial = instance_of(*settings, trial=1)
    examples = [trial.example(number) for number in range(30)]
    signals = [one.z for one in examples] + [instance_of(*settings, trial=t).z for t in range(30)]
    assert len({z.tobytes() for z in signals}) == 60
    Az = np.array([entries(trial) @ one.z for one in examples])
    noise = np.array([one.measurements() for one in examples]) - Az
    assert np.linalg.norm(noise) / np.linalg.norm(Az) == pytest.approx(0.1, rel=0.1)


def test_a_method_of_several_matrices_is_refused():
    with pytest.raises(InputError, match="each round, and fixed_matrix=true has only one"):
        cases("n=64", "s=2", "methods=rand", FIXED)


def test_a_problem_function_that_breaks_the_promise_is_named(monkeypatch):
    def make(rng, n, k):
        return rng.random((k, n)), np.ones(k), np.ones(n)

    monkeypatch.setitem(FOUND, "mine.make", make)
    (case,) = cases("n=8", "k=4", "s=2", "methods=htp", "problem=mine.make", FIXED)
    workspace = Workspace()
    Instance(case.problem, 0, workspace=workspace)
    with pytest.raises(ProblemError, match="another A than before, and fixed_matrix=true"):
        Instance(case.problem, 1, workspace=workspace)
