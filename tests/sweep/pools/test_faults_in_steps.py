"""A crash or a hang is pinned on what was running: the problem's code, a measure or the solve."""

import inspect
import json
import os

import parts
import pytest
from commands import run, stored

pytestmark = pytest.mark.slow

ONE = ("methods=oracle", "trials=1")


@pytest.fixture(autouse=True)
def without_time_for_compiling(tmp_path, monkeypatch):
    """Workers read this as they start, so that a hang in a first call costs no ten seconds."""
    hurried = "import randcs.sweep.pools.protocol as limit; limit.WARM_UP_SECONDS = 0"
    (tmp_path / "sitecustomize.py").write_text(hurried)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def place(function):
    return f"parts.py, line {inspect.getsourcelines(function)[1]}"


@pytest.mark.parametrize(
    ("setting", "function", "fault", "said"),
    [
        ("matrix", parts.draw_badly, "crashes", "its worker process died twice: a crash"),
        ("problem", parts.make_badly, "hangs", "it ran over time_limit=0.5"),
    ],
)
def test_a_problem_function_ends_the_run_with_its_name_and_line(
    tmp_path, setting, function, fault, said
):
    named = f"{setting}=parts.{function.__name__}"
    output = run(tmp_path, *ONE, named, f"+parameters.fault={fault}", "time_limit=0.5", status=2)
    assert f"error: {named} failed: {said}" in output and place(function) in output
    assert stored(tmp_path).empty


def test_a_measure_that_hangs_names_itself_and_the_other_numbers_are_kept(tmp_path):
    bad = "+measures.bad={_target_:parts.measure_badly,fault:hangs}"
    output = run(tmp_path, *ONE, bad, "+measures.worst=parts.worst", "time_limit=0.5", status=1)
    (row,) = stored(tmp_path).to_dict("records")
    message = json.loads(row["measure_errors"])["bad"]
    assert (
        message.startswith("it ran over time_limit=0.5") and place(parts.measure_badly) in message
    )
    assert (row["status"], row["jaccard"]) == ("ok", 1) and row["worst"] < 0.2
    assert "bad" in output and message in output


def test_a_solve_that_ended_its_worker_is_still_scored_on_zero(tmp_path):
    mine = ("+method.mine={_target_:parts.solve_badly,fault:hangs}", "methods=mine", "trials=1")
    study = ("signal=parts.twice_as_many", "measures=parts.worst", "time_limit=0.5")
    run(tmp_path, *mine, *study, status=1)
    (row,) = stored(tmp_path).to_dict("records")
    assert (row["time_limit"], row["sparsity"], row["worst"]) == (0.5, 6, 1)
