"""What `trace: true` records of a solve."""

import json

import numpy as np
import pytest
from builtin import ENTRIES, INSTALLED
from made_up import cases, measured, run_job

from randcs.core.errors import InputError
from randcs.core.trace import Trace
from randcs.sweep.pools.protocol import Faults, Job
from randcs.trial.methods.tracing import kept_iterations

SMALL = ("n=80", "s=8", "k=40")


def entry(function, needs="[truth,callback]", **settings):
    fields = {"_target_": f"watched.{function}", "_needs_": needs} | settings
    return (*(f"+method.mine.{key}={value}" for key, value in fields.items()), "methods=mine")


def row_of(*overrides, trace=True, faults=None):
    (case,) = cases(*SMALL, f"trace={trace}", *overrides)
    return run_job(Job(case, 0, faults))


def trace_of(*overrides, faults=None):
    return Trace.from_json(row_of(*overrides, faults=faults)["traces"])


def test_a_trace_has_the_measures_of_each_iterate():
    trace = trace_of(*entry("halving"), "sigma_w=0", "+measures.worst=watched.worst")
    errors = [2.0**-t for t in range(1, 6)]
    assert trace.is_watched and trace.iterates.iterations == [1, 2, 3, 4, 5]
    for name in ("relative_error", "residual", "worst"):
        assert trace.iterates.values[name] == pytest.approx(errors)


def test_seconds_rise_to_those_of_the_row_and_leave_out_the_measuring():
    row = row_of(*entry("halving", steps=2), "+measures.slow=watched.slow")
    first, last = Trace.from_json(row["traces"]).iterates.seconds
    assert 0 < first < last == row["seconds"] < 0.05


LIMITED = [name for name in INSTALLED if "max_iter" in ENTRIES[name] and name != "dws"]
HOOKLESS = {"lasso", "lasso_lars", "skglm", "celer", "glmnet", "picasso"}


@pytest.mark.parametrize("name", [name for name in LIMITED if name not in HOOKLESS])
def test_the_curve_at_t_is_the_row_of_max_iter_t(name):
    limits = [1, 2, 3]
    sweep = f"+method.{name}._sweep_.max_iter=[1,2,3,30]"
    *stopped, whole = [
        run_job(Job(case, 0)) for case in cases(*SMALL, "trace=true", f"methods={name}", sweep)
    ]
    curve = Trace.from_json(whole["traces"]).iterates
    for t, row in zip(limits, stopped, strict=True):
        place = min(t, len(curve.iterations)) - 1
        for measure in curve.values.keys() - {"residual"}:
            assert curve.values[measure][place] == pytest.approx(row[measure], rel=1e-9)


def test_a_lasso_has_its_gap_and_a_method_of_signs_no_residual():
    assert {"duality_gap", "residual"} <= trace_of("methods=fista").iterates.values.keys()
    assert not {"duality_gap", "residual"} & trace_of("methods=biht").iterates.values.keys()


def test_a_method_of_several_matrices_is_watched_round_by_round():
    row = row_of("methods=rand_recover", "r0=4")
    assert Trace.from_json(row["traces"]).iterates.iterations == [1, 2, 3, 4]
    assert row["jaccard"] == row_of("methods=rand_recover", "r0=4", trace=False)["jaccard"]


@pytest.mark.parametrize("name", ["rand", "omp", "oracle"])
def test_a_method_that_cannot_be_watched_has_one_point_at_its_end(name):
    row = row_of(f"methods={name}")
    trace = Trace.from_json(row["traces"])
    assert not trace.is_watched and trace.iterates.iterations == [row["iterations"]]
    assert trace.iterates.values["jaccard"] == [row["jaccard"]]


def test_an_argument_called_callback_need_not_be_asked_for():
    assert trace_of(*entry("spoiling", needs="[truth]")).is_watched


def test_the_residual_is_of_the_problem_whatever_the_solver_does_to_its_inputs():
    trace = trace_of("sigma_w=0", *entry("spoiling", needs="[truth]"))
    assert trace.iterates.values["residual"] == pytest.approx([0.5, 0], abs=1e-12)


def test_the_plan_counts_the_matrix_that_a_trace_keeps():
    (plain,), (traced,) = (cases(*SMALL, *entry("halving"), f"trace={on}") for on in (False, True))
    assert traced.memory - plain.memory == 80 * 40 * 8


def test_the_last_point_is_the_answer():
    errors = trace_of(*entry("polishing")).iterates.values["relative_error"]
    assert errors == pytest.approx([0.75, 0])


def test_an_iterate_that_has_diverged_has_no_value():
    errors = trace_of(*entry("diverging")).iterates.values["relative_error"]
    assert errors == [0.5, None, None, 0.5]


def test_a_callback_given_no_x_fails_the_row_and_says_so():
    row = row_of(*entry("misreporting", needs="[callback]"))
    assert "callback takes an x" in row["error"] and "traces" not in row


def test_a_measure_that_fails_on_some_iterates_has_no_value_there():
    trace = trace_of(*entry("halving", steps=3), "+measures.near=watched.only_near")
    assert trace.iterates.values["near"] == [None, 1, 1]


def test_a_measure_that_has_crashed_is_not_called_again():
    faults = Faults(measures={"worst": "it crashed"})
    trace = trace_of(*entry("halving"), "+measures.worst=watched.worst", faults=faults)
    assert "worst" not in trace.iterates.values


@pytest.mark.parametrize("count", [1, 50, 51, 1000, 33_000, 300_001])
def test_the_first_fifty_and_the_last_are_kept_and_at_most_200(count):
    kept = kept_iterations(count)
    assert kept[:50] == list(range(1, min(count, 50) + 1)) and kept[-1] == count
    assert len(kept) <= 200 and kept == sorted(set(kept))
    assert max(np.divide(kept[50:], kept[49:-1]), default=1) <= 1.125


def test_a_long_solve_keeps_the_iterations_of_a_list_as_long():
    trace = trace_of(*entry("counting", needs="[truth,callback]", steps=70_001))
    assert trace.iterates.iterations == kept_iterations(70_001)


def test_a_list_in_extras_is_a_curve_with_the_seconds_beside_it():
    trace = trace_of(*entry("with_history", needs="[]"))
    curve = trace.curve_of("extras.objective")
    assert (curve.iterations, curve.seconds) == ([1, 2, 3, 4], [0.5, 1, 1.5, 2])
    assert curve.values["extras.objective"] == [1, 1 / 2, 1 / 3, 1 / 4]
    assert trace.curve_of("extras.inner").seconds is None
    assert trace.curve_of("extras.rank") is trace.curve_of("extras.none") is None


def test_without_a_trace_a_list_leaves_its_last_item():
    row = row_of(*entry("with_history", needs="[]"), trace=False)
    assert json.loads(row["extras"]) == {"objective": 0.25, "seconds": 2, "inner": 8, "rank": 2}
    assert "traces" not in row


def test_without_a_trace_the_need_is_a_callback_that_does_nothing():
    assert measured(*SMALL, *entry("halving"), trials=1)["relative_error"][0] == 2**-5


def test_traced_rows_have_keys_of_their_own():
    (plain,), (traced,) = (cases(*SMALL, "methods=htp", f"trace={on}") for on in (False, True))
    assert plain.key != traced.key and traced.columns["trace"]


def test_trace_is_true_or_false():
    with pytest.raises(InputError, match="trace=3"):
        cases(*SMALL, "trace=3")
