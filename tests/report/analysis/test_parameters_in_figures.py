"""A parameter is a setting like any other, and a problem takes the place of what it replaces."""

import csv

import pytest
from drawn import curves_of, table, with_values
from made_up import chart, failing, joined, made_up, points

from randcs.report.analysis.rows import matching
from randcs.report.text.captions import caption_of
from randcs.report.text.spreadsheet import points_csv

BASE = ("n=100", "s=2", "methods=htp")
# Gaussian matrices, and coherent ones at two values of F.
TWO_KINDS = (*BASE, "matrix=[gaussian,coherent]", "+parameters.F=[5,10]")
# Only the method `mine` takes the parameter.
TOLD = (
    *("n=100", "s=2", "methods=[mine,htp]", "+parameters.lam=[1,2]"),
    *("+method.mine._target_=parts.reports", "+method.mine._needs_=[lam]"),
)
PROBLEM = (*BASE, "problem=parts.make", "+parameters.height=[1,3]")


@pytest.mark.parametrize("x", [None, "F", "parameters.F", "matrix.coherent.F"])
def test_a_parameter_is_an_axis_by_any_spelling_and_by_default(x):
    expected = {(("matrix", "coherent"),): [5, 10], (("matrix", "gaussian"),): [None]}
    assert curves_of(made_up(*TWO_KINDS), x=x) == expected


@pytest.mark.parametrize(
    ("overrides", "x"),
    [
        (("matrix=correlated", "matrix.correlated.rho=[0.1,0.5]"), "rho"),
        (("matrix=correlated", "matrix.correlated.rho=[0.1,0.5]"), "matrix.correlated.rho"),
        (("signal=wide", "signal.wide.span=[2,5]"), "signal.wide.span"),
    ],
)
def test_the_released_spellings_of_rho_and_span_stay(overrides, x):
    (along,) = curves_of(made_up(*BASE, *overrides), x=x).values()
    assert along in ([0.1, 0.5], [2, 5])


def test_a_parameter_that_is_not_placed_names_the_curves():
    variants = [dict(variant) for variant in curves_of(made_up(*TWO_KINDS), x="s")]
    assert [variant.get("F") for variant in variants] == [5, 10, None]


def test_rows_without_the_parameter_stand_in_each_of_its_panels():
    found = points(made_up(*TWO_KINDS), x="s", panels="F")
    assert [point.place.panel for point in found] == [(("F", 5),)] * 2 + [(("F", 10),)] * 2


def test_where_leaves_out_other_problems_of_a_method_that_has_the_parameter():
    drawn = chart(made_up(*TWO_KINDS), where={"F": 5})
    assert "oversampled DCT" in caption_of(drawn) and "F = 5" in caption_of(drawn)


def test_where_keeps_a_method_that_never_has_the_parameter():
    assert [p.place.method for p in points(made_up(*TOLD), where={"lam": 2})] == ["htp", "mine"]


def test_a_command_matches_only_the_rows_that_have_the_value():
    assert set(matching(made_up(*TOLD), {"lam": [2]})["parameters"]) == {'{"lam": 2}'}


def test_a_method_without_the_parameter_is_in_each_line_of_a_table():
    found = table(with_values(made_up(*TOLD), "jaccard", htp=0.5), x="s")
    lines = [[*row.heads, *map(str, row.cells)] for row in found.rows]
    assert lines == [["1", "2", "0.9000", "0.5000"], ["2", "2", "0.9000", "0.5000"]]


@pytest.mark.parametrize("over", ["mine", "htp"])
def test_a_speedup_pairs_methods_of_which_only_one_takes_the_parameter(over):
    found = points(made_up(*TOLD), y="speedup", x="lam", over=over)
    assert [(point.place.x, point.trials) for point in found] == [(1, 12), (2, 12)]


def test_a_speedup_pairs_only_equal_values_of_a_parameter():
    rows = made_up(*TWO_KINDS, "methods=[htp,sp]")
    rows["seconds"] = rows["parameters"].map({'{"F": 5}': 5.0, '{"F": 10}': 10.0}).fillna(1)
    assert [point.value for point in points(rows, y="speedup", over="sp")] == [1, 1, 1]


def test_a_parameter_that_only_a_solver_takes_can_be_tuned():
    rows = made_up(*TOLD)
    rows.loc[rows["parameters"] == '{"lam": 2}', "jaccard"] = 1.0
    _, mine = points(rows, tune="lam")
    assert (mine.value, mine.chosen) == (1, (("lam", (2,)),))


def test_a_methods_own_setting_of_the_same_name_is_another_thing():
    rows = made_up(*TWO_KINDS, "+method.htp._sweep_.F=[7]")
    assert [point.place.x for point in points(rows, x="F")] == [5, 10, None]
    assert "HTP has htp.F = 7" in caption_of(chart(rows, x="F"))


def test_rows_with_and_without_a_parameter_of_one_function_are_not_pooled():
    rows = joined(made_up(*BASE, "problem=parts.make"), made_up(*PROBLEM).iloc[:12])
    assert curves_of(rows, x="s") == {(("height", "default"),): [2], (("height", 1),): [2]}


def test_a_parameter_with_the_name_of_a_csv_column_has_its_longer_spelling():
    rows = made_up(*PROBLEM)
    rows["parameters"] = rows["parameters"].str.replace("height", "low")
    lines = csv.DictReader(points_csv(chart(rows, x="s").drawn).splitlines())
    assert [line["parameters.low"] for line in lines] == ["1", "3"]


def test_a_published_point_stands_only_beside_its_value_of_a_parameter():
    published = {"credit": "X", "points": [{"method": "T", "x": 2, "value": 0.5, "F": 10}]}
    drawn = chart(made_up(*TWO_KINDS), x="s", panels="F", published=published)
    assert [mark.panel for mark in drawn.overlay.marks] == [(("F", 10),)]


@pytest.mark.parametrize("kind", ["curves", "phase"])
def test_a_caption_names_the_problem_and_nothing_that_it_replaced(kind):
    caption = caption_of(chart(made_up(*PROBLEM), kind=kind))
    assert "the problem parts.make" in caption
    assert not any(word in caption.lower() for word in ("gaussian", "binary", "noise", "sigma"))


def test_beside_a_problem_a_matrix_is_not_said_to_be_fixed():
    drawn = chart(joined(made_up(*BASE), made_up(*PROBLEM).iloc[:12]), x="s")
    variants = [dict(point.place.variant) for point in drawn.summaries[0].points]
    assert [(v.get("matrix"), v.get("problem")) for v in variants] == [
        ("gaussian", None),
        (None, "parts.make"),
    ]
    assert "matrix" not in caption_of(drawn) and "problem" not in caption_of(drawn)


def test_a_failed_trial_misses_as_many_as_its_z_really_has():
    rows = failing(made_up(*BASE, trials=2).assign(sparsity=[7, None]), [True, True])
    assert points(rows, y="false_negatives")[0].value == (7 + 2) / 2
