"""Convergence curves, and how traced rows are kept from untraced ones."""

import numpy as np
import pytest
from drawn import table
from made_up import chart, failing, joined, made_up, measured, points

from randcs.core.errors import InputError
from randcs.core.trace import Curve, Trace
from randcs.report.analysis.points import NothingToDraw
from randcs.report.figure_keys import parse_figure
from randcs.report.paper.experiment import paper_rows
from randcs.report.study import record_of
from randcs.report.text.captions import caption_of
from randcs.report.text.spreadsheet import points_csv

ONE_CELL = ("n=100", "s=2", "methods=htp")
COURSE = {"kind": "convergence"}


def traced(*errors, iterations=None, is_watched=True):
    """A trial for each list of errors. An iteration of trial i takes i + 1 seconds."""
    rows = made_up(*ONE_CELL, "trace=true", trials=len(errors))
    traces = []
    for trial, own in enumerate(errors):
        counts = iterations[trial] if iterations else list(range(1, len(own) + 1))
        seconds = [(trial + 1.0) * count for count in counts]
        curve = Curve(counts, seconds, {"relative_error": own, "residual": own})
        listed = Curve(counts, None, {"extras.cost": [error and 2 * error for error in own]})
        traces.append(Trace(curve, is_watched, [listed]).to_json())
    ends = [own[-1] for own in errors]
    extras = [f'{{"cost": {2 * end}}}' for end in ends]
    return rows.assign(traces=traces, relative_error=ends, extras=extras)


def curve(rows, **keys):
    return {point.place.x: point.value for point in points(rows, **COURSE, **keys)}


@pytest.fixture(scope="module")
def uneven():
    return traced([8.0, 4.0], [6.0, 2.0, 1.0, 0.0])


@pytest.mark.parametrize(("y", "times"), [(None, 1), ("residual", 1), ("extras.cost", 2)])
def test_a_trial_that_has_stopped_keeps_its_last_value(uneven, y, times):
    assert curve(uneven, y=y) == {1: 7 * times, 2: 3 * times, 3: 2.5 * times, 4: 2 * times}


def test_a_rate_has_a_course():
    assert curve(traced([1, 0.001], [1, 1, 0.001]), y="success") == {1: 0, 2: 0.5, 3: 1}


def test_against_time_each_trial_has_its_latest_iterate(uneven):
    found = curve(uneven, x="seconds")
    by_hand = {t: (4 + [6, 2, 1, 0][int(t / 2) - 1]) / 2 for t in found}
    assert (min(found), max(found)) == (2, 8) and found == by_hand


def test_an_iteration_that_a_running_trial_did_not_keep_has_no_point():
    rows = traced([3.0, 2.0, 1.0], [3.0, 2.0, 1.0], iterations=[[1, 2, 3], [1, 2, 4]])
    assert list(curve(rows)) == [1, 2, 4]


def test_a_failed_trial_scores_as_zero_all_along(uneven):
    rows = failing(uneven, uneven["trial"] == 1)
    rows.loc[1, "traces"] = None
    assert curve(rows) == curve(rows, y="residual") == {1: 4.5, 2: 2.5}


def test_diverging_is_no_way_to_look_better():
    rows = traced([1.0, None, 1.0], [0.5, 0.5, 0.5], [0.1, 0.1, 0.1])
    assert np.isnan(curve(rows)[2]) and curve(rows, average="median")[2] == 0.5
    assert "no finite value" in caption_of(chart(rows, **COURSE))


def test_a_method_that_cannot_be_watched_is_one_point_at_its_end():
    rows = traced([0.25], [0.75], is_watched=False)
    assert curve(rows) == {5: 0.5} and curve(rows, x="seconds") == {2: 0.5}
    assert "a lone marker" in caption_of(chart(rows, **COURSE))


def test_a_list_without_times_is_one_point_against_time(uneven):
    assert curve(uneven, y="extras.cost", x="seconds") == {2: 4}


def test_the_table_has_the_values_at_the_end(uneven):
    (row,) = table(uneven, **COURSE).rows
    assert str(row.cells[0]) == "2"


@pytest.mark.slow
def test_the_curve_is_that_of_solving_with_so_many_iterations():
    small = ("n=40", "k=20", "s=3", "methods=niht")
    rows = measured(*small, "trace=true", "+method.niht._sweep_.max_iter=[2,5]", trials=2)
    found = {(p.place.own, p.place.x): p.value for p in points(rows, **COURSE)}
    stopped_early = rows[rows["iterations"] == 2]["relative_error"].mean()
    assert found[(("max_iter", 5),), 2] == pytest.approx(stopped_early) and len(found) == 7


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (COURSE | {"x": "s"}, "x must be iterations or seconds"),
        (COURSE | {"y": "seconds"}, "y=seconds has no course"),
        (COURSE | {"compare": "htp"}, "compare is for curves"),
        ({"y": "residual"}, "y=residual is unknown"),
    ],
)
def test_keys_that_make_no_convergence_figure_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        parse_figure(keys, measures=())


def test_the_figure_is_refused_before_a_run_without_trace():
    config = {"study": "a", "method": {"htp": {}}, "figures": {"course": COURSE}, "trace": False}
    with pytest.raises(InputError, match="course: kind=convergence needs trace=true"):
        record_of(config, {}, "")


def test_untraced_rows_have_no_course():
    with pytest.raises(NothingToDraw, match="trace=true"):
        chart(made_up(*ONE_CELL), **COURSE)


@pytest.fixture(scope="module")
def twins():
    """Three untraced trials of 2 seconds, and five traced ones of 9."""
    watched = traced(*[[0.5]] * 5).assign(seconds=9.0)
    return joined(made_up(*ONE_CELL, trials=3), watched)


@pytest.mark.parametrize(
    ("keys", "value", "trials"),
    [({"y": "seconds"}, 2, 3), ({"y": "relative_error"}, 0.5, 5), (COURSE, 0.5, 5)],
)
def test_traced_and_untraced_rows_are_neither_pooled_nor_doubled(twins, keys, value, trials):
    assert [(point.value, point.trials) for point in points(twins, **keys)] == [(value, trials)]


def test_a_figure_may_set_both_times_side_by_side(twins):
    assert [point.value for point in points(twins, y="seconds", x="trace")] == [2, 9]


def test_a_traced_time_is_called_one_everywhere(uneven):
    drawn = chart(uneven, y="seconds")
    assert "traced runs" in caption_of(drawn) and ",trace," in points_csv(drawn.drawn)
    assert "traced runs" in " ".join(table(uneven, y="seconds").footnotes)


def test_an_untraced_time_beside_its_twin_needs_no_such_word(twins):
    assert "traced" not in caption_of(chart(twins, y="seconds"))


def test_a_traced_method_beside_an_untraced_one_is_named(uneven):
    rows = joined(uneven, made_up("n=100", "s=2", "methods=amp"))
    assert "Times of HTP are from traced runs" in caption_of(chart(rows, y="seconds"))


def test_traced_rows_do_not_judge_the_papers_claims():
    rows = made_up("n=2000", "s=20", "methods=gpsr", trials=1)
    assert len(paper_rows(rows)) == 1 and paper_rows(rows.assign(trace=True)).empty


def logged(at, iterations):
    """One trial, whose list has three items."""
    lists = [Curve([1, 2, 3], None, {"extras.cost": [3.0, 2.0, 1.0]})]
    lists += [Curve([1, 2, 3], None, {"extras.iterations": at})] if at else []
    trace = Trace(Curve([iterations], [1.0], {}), False, lists).to_json()
    return traced([0.5]).assign(traces=trace, iterations=iterations)


def test_a_list_is_placed_by_the_iterations_at_which_it_was_logged():
    rows = logged([400.0, 800.0, 1200.0], 1200)
    assert curve(rows, y="extras.cost") == {400: 3, 800: 2, 1200: 1}
    assert "items of a list" not in caption_of(chart(rows, **COURSE, y="extras.cost"))


@pytest.mark.parametrize(("iterations", "is_said"), [(1200, True), (3, False), (4, False)])
def test_a_list_that_is_too_short_for_its_iterations_is_said_to_be(iterations, is_said):
    caption = caption_of(chart(logged(None, iterations), **COURSE, y="extras.cost"))
    assert ("the axis counts the items of a list" in caption) == is_said


def test_a_figure_of_lone_markers_is_not_said_to_have_curves_or_bands():
    caption = caption_of(chart(traced([1.0], [2.0], is_watched=False), **COURSE))
    assert "band" not in caption and "keeps its last value" not in caption
