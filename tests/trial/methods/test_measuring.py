"""A study's own measures: what they are given, and what becomes of one that fails."""

import json
import time

import numpy as np
import parts
import pytest
from made_up import cases, run_job

from randcs.baselines import htp
from randcs.sweep.pools.protocol import Job
from randcs.trial.methods.refusals import check_measure
from randcs.trial.problem.instance import Instance

SMALL = ("n=60", "s=3", "k=30", "methods=htp")


def row_of(*words):
    (case,) = cases(*SMALL, *words)
    row = run_job(Job(case, 0))
    return row | {name: json.loads(row[name] or "{}") for name in ("measures", "measure_errors")}


def test_a_measure_gets_the_answer_and_the_trial_by_name():
    (case,) = cases(*SMALL)
    instance = Instance(case.problem, 0)
    A, b = instance.pair()
    x = htp(A, b, 3).x
    expected = {"worst": np.abs(x - instance.z).max(), "residual": np.linalg.norm(A @ x - b)}
    assert row_of("measures=[parts.worst,parts.residual]")["measures"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["+measures.near=parts.close"], True),
        (["+measures.near=parts.close", "+parameters.tolerance=1e-9"], False),
        (["+measures.near={_target_:parts.close,tolerance:1e-9}"], False),
    ],
)
def test_a_rate_is_a_bool_and_takes_a_parameter_or_a_setting(words, expected):
    assert row_of(*words)["measures"]["near"] is expected


def test_an_argument_with_a_default_is_not_taken_for_a_need():
    row = row_of("sigma_w=0.2", "noise=plain", "measures=[parts.blur,parts.noise_level]")
    assert row["measures"] == {"blur": 1.5, "noise_level": 0.2}


def test_neither_a_solver_nor_another_measure_can_spoil_what_a_measure_gets():
    spoiler = ("+method.mine={_target_:parts.spoils_all,_needs_:[known,truth]}", "methods=mine")
    measures = "measures=[parts.spoils_x,parts.intact,parts.worst]"
    found = row_of("problem=parts.make", *spoiler, measures)["measures"]
    assert found["intact"] is True and found["worst"] > 0


def test_a_measure_is_off_the_clock(monkeypatch):
    now = [0.0]

    def worst(x):
        now[0] += 100
        return 1

    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(parts, "worst", worst)
    row = row_of("measures=parts.worst")
    assert (row["measures"], row["seconds"], now[0]) == ({"worst": 1}, 0, 100)


def test_a_failed_trial_is_scored_on_zero():
    broken = ("+method.mine={_target_:parts.solve_badly,fault:raises}", "methods=mine")
    row = row_of(*broken, "measures=parts.worst")
    assert (row["status"], row["measures"]) == ("error", {"worst": 1})


def test_a_method_without_an_x_has_only_the_measures_that_ask_for_none():
    row = row_of("methods=rand", "measures=[parts.worst,parts.size_of_z]")
    assert (row["measures"], row["measure_errors"]) == ({"size_of_z": 3}, {})
    assert "worst@" in row["measure_versions"]  # so the row is not run again for it


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("raises", "KeyError: 'no such thing', at "),
        ("vector", "it returned shape (60,); expected one real number, or a bool, at "),
        ("text", "it returned 'good'"),
        ("complex", "it returned 1j"),
        ("nan", "it returned NaN"),
    ],
)
def test_a_measure_that_fails_names_itself_and_the_other_numbers_are_kept(fault, message):
    bad = f"+measures.bad={{_target_:parts.measure_badly,fault:'{fault}'}}"
    row = row_of(bad, "+measures.worst=parts.worst")
    assert row["measure_errors"]["bad"].startswith(message)
    assert "parts.py, line" in row["measure_errors"]["bad"]
    assert (row["status"], row["jaccard"], [*row["measures"]]) == ("ok", 1, ["worst"])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("parts.intact", "measures.m=parts.intact asks for known; it may ask for x, z, A, b"),
        ("{_target_:parts.worst,peak:1}", "unexpected keyword argument 'peak'"),
        ("parts.np", "measures.m=parts.np is not a function"),
    ],
)
def test_a_measure_that_cannot_be_called_is_refused_beforehand(entry, message):
    (case,) = cases(*SMALL, f"+measures.m={entry}")
    with pytest.raises(ValueError, match=message):
        check_measure(case.measures[0], case.problem)
