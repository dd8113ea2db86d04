"""What a solver gets for each of its needs."""

import json

import numpy as np
import pytest
from made_up import cases, measured, points

from randcs.baselines import htp
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError

SMALL = ("n=60", "s=3", "k=40")


def given(needs, *more):
    mine = (f"+method.mine={{_target_:parts.reports,_needs_:[{needs}]}}", "methods=mine")
    return json.loads(measured(*SMALL, *mine, *more, trials=1)["extras"][0])


def test_truth_is_z():
    assert given("truth", "signal=parts.leading", "+parameters.height=5") == {"truth": 15}


def test_a_parameter_and_an_item_of_the_info_come_by_name():
    found = given("level,weight", "problem=parts.make", "+parameters.level=0.25")
    assert found == {"level": 0.25, "weight": 7}


def test_a_built_in_kinds_default_is_a_parameter_too():
    assert given("F", "matrix=coherent") == {"F": 10}


def test_a_problem_may_say_what_its_sigma_is():
    assert given("sigma", "problem=parts.make_at_snr", "snr_db=13") == {"sigma": 13}


def test_an_item_that_the_info_lacks_ends_the_run_with_those_that_it_has():
    with pytest.raises(ProblemError, match=r"method\.mine asks for prior, .* holds known, weight"):
        given("prior", "problem=parts.make")


def test_a_part_of_the_support_in_the_info_never_passes_for_the_whole():
    with pytest.raises(ProblemError, match="support, which is both a need and in the info"):
        given("support", "problem=parts.make_ambiguous")


def test_sparsity_is_the_count_that_z_really_has():
    assert given("sparsity", "signal=parts.twice_as_many") == {"sparsity": 6}


def test_htp_on_a_support_of_random_size_is_as_good_as_when_told_its_size_by_hand():
    study = ("n=256", "k=128", "s=25", "signal=bernoulli", "snr_db=40", "methods=htp")
    rows = measured(*study, trials=15)
    (case,) = cases(*study)
    counts, errors = [], []
    for trial in range(15):
        instance = Instance(case.problem, trial)
        z = instance.z
        counts.append(np.count_nonzero(z))
        errors.append(np.sum((htp(*instance.pair(), counts[-1]).x - z) ** 2) / (z @ z))
    assert rows["sparsity"].tolist() == counts and len(set(counts)) > 5
    (point,) = points(rows, y="nmse_db")
    assert point.value == pytest.approx(10 * np.log10(np.mean(errors))) and point.value < -42


def test_the_largest_entries_are_as_many_as_z_really_has():
    dense = ("+method.mine={_target_:parts.reports,_support_:largest}", "methods=mine")
    rows = measured("n=60", "s=3", "k=4000", "signal=parts.twice_as_many", *dense, trials=2)
    assert set(rows["jaccard"]) == {1}


def test_a_failed_trial_has_its_real_count_too():
    broken = ("+method.mine={_target_:parts.solve_badly,fault:raises}", "methods=mine")
    rows = measured(*SMALL, "signal=parts.twice_as_many", *broken, trials=1)
    assert (rows["status"][0], rows["sparsity"][0]) == ("error", 6)
