"""What a user's solver is told, and how its answer is scored."""

import pytest
from commands import own
from made_up import measured, points

TOLD = (*own("mine", "told", _needs_="[sigma,rng]"), "n=60", "s=3", "k=400", "methods=mine")


@pytest.fixture(scope="module")
def dense():
    return measured(*TOLD, trials=3)


@pytest.fixture(scope="module")
def largest():
    return measured(*TOLD, "+method.mine._support_=largest", trials=3)


def test_a_dense_answer_can_be_scored_on_its_largest_entries(dense, largest):
    assert set(dense["jaccard"]) == {3 / 60} and set(largest["jaccard"]) == {1}


def test_the_error_is_that_of_the_whole_answer_either_way(dense, largest):
    assert dense["relative_error"].equals(largest["relative_error"])


def test_the_generator_depends_on_the_trial_alone(dense, largest):
    assert dense["extras"].equals(largest["extras"]) and dense["extras"].nunique() == 3


def test_sigma_is_the_noise_of_one_measurement(dense):
    assert points(dense, y="extras.sigma")[0].value == pytest.approx(0.1 / 20)


@pytest.mark.parametrize(("what", "message"), [("tuple", "Result.from_x"), ("extras", "one real")])
def test_a_wrong_return_says_what_to_return(what, message):
    rows = measured(*own("mine", "returns", what=what), "n=60", "s=3", "methods=mine", trials=1)
    assert message in rows["error"][0]
