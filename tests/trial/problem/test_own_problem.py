"""A user's `problem` function: what it is given, and what is said when it fails."""

import inspect

import numpy as np
import parts
import pytest
from made_up import cases, instance_of

from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError, check_functions
from randcs.trial.problem.workspace import Workspace


def line_of(function, offset=0):
    return f"parts.py, line {inspect.getsourcelines(function)[1] + offset}"


def test_the_trial_is_what_the_function_returned():
    instance = instance_of("problem=parts.make", "+parameters.height=3")
    A, b = instance.pair()
    assert A.shape == (32, 64) and A.flags.f_contiguous and sorted(instance.z)[-5:] == [0, *[3] * 4]
    np.testing.assert_allclose(b, A @ instance.z)
    assert instance.info["weight"] == 7


def test_its_generator_follows_the_trial_and_not_the_parameters():
    first = instance_of("problem=parts.make", "+parameters.height=1").matrix()
    assert np.array_equal(first, instance_of("problem=parts.make", "+parameters.height=2").matrix())
    assert not np.allclose(first, instance_of("problem=parts.make", trial=1).matrix())


def test_it_gets_its_sizes_by_name_and_its_noise_is_measured():
    instance = instance_of("problem=parts.make_noisy", "sigma_w=0.25")
    assert instance.matrix().shape == (32, 64) and instance.sigma() == pytest.approx(0.25)


def test_the_next_method_on_a_trial_does_not_wait_for_it_again(monkeypatch):
    called, make = [], parts.make
    (case,) = cases("n=64", "k=32", "s=4", "methods=htp", "problem=parts.make")
    monkeypatch.setattr(parts, "make", lambda rng, n, k, s: called.append(1) or make(rng, n, k, s))
    workspace = Workspace()
    for trial in (0, 0, 1):
        A, b = Instance(case.problem, trial, workspace=workspace).pair()
        assert A.any() and b.any()
        A[:], b[:] = 0, 0
    assert len(called) == 2


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("pair", "returned a tuple of 2; expected (A, b, z) or (A, b, z, info)"),
        ("transposed", "returned as A shape (64, 32); expected (32, 64)"),
        ("short b", "returned as b shape (31,); expected (32,)"),
        ("zero z", "returned as z only zeros; there is nothing to find"),
        ("list as info", "returned as info a list of 1; expected a dict"),
    ],
)
def test_a_wrong_answer_is_named_with_the_line_that_defines_the_function(fault, message):
    with pytest.raises(ProblemError) as raised:
        instance_of("problem=parts.make_badly", f"+parameters.fault='{fault}'")
    assert str(raised.value).startswith(f"problem=parts.make_badly {message}")
    assert str(raised.value).endswith(line_of(parts.make_badly))


@pytest.mark.parametrize("setting", ["problem=parts.make_badly", "matrix=parts.draw_badly"])
def test_an_error_is_named_with_the_line_that_raised_it(setting):
    with pytest.raises(ProblemError) as raised:
        instance_of(setting, "+parameters.fault=raises").pair()
    assert str(raised.value).startswith(f"{setting} raised KeyError: 'no such thing'")
    assert str(raised.value).endswith(line_of(parts.misbehave, 2))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("matrix=parts.scaled_matrix", r"asks for gain, .* with \+parameters\.gain=VALUE"),
        ("problem=parts.make_at_snr", "asks for snr_db, .* with snr_db=VALUE"),
    ],
)
def test_an_argument_without_a_value_is_refused_beforehand(setting, message):
    (case,) = cases("n=64", "s=4", "methods=htp", setting)
    with pytest.raises(ValueError, match=message):
        check_functions(case.problem)
