"""Tables, and CSV files."""

import csv

import pytest
from drawn import in_bold, table, with_values
from made_up import chart, failing, joined, made_up

from randcs.report.text.latex import tabular
from randcs.report.text.spreadsheet import points_csv
from randcs.report.text.tables import table_of

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


@pytest.fixture
def latex_lines():
    """The lines under the heading of a measure's table, where RAND fails in 9 trials at s = 4."""
    rows = made_up(*SMALL)
    rows = failing(rows, (rows["method"] == "rand") & (rows["s"] == 4) & (rows["trial"] < 9))

    def lines(y):
        drawn = chart(rows, y=y)
        return tabular(table_of(drawn.summaries[0], drawn), intervals=True).splitlines()[5:10]

    return lines


def test_the_best_of_a_line_is_bold(latex_lines):
    assert latex_lines("jaccard")[::3] == [
        r"2 & \textbf{0.9900} & 0.9500 \\[-0.3ex]",
        r"4 & 0.2475 (9 failed) & \textbf{0.9500} \\[-0.3ex]",
    ]


def test_a_line_of_ties_has_no_bold(latex_lines):
    assert "textbf" not in "".join(latex_lines("iterations"))


def test_intervals_stand_under_their_values(latex_lines):
    assert (
        latex_lines("seconds")[1] == r" & {\scriptsize {[}1, 1{]}} & {\scriptsize {[}30, 30{]}} \\"
    )


def test_a_gap_parts_an_interval_from_the_next_line(latex_lines):
    assert latex_lines("seconds")[2] == r"\addlinespace"


def test_failing_is_no_way_to_the_best_time(latex_lines):
    assert latex_lines("seconds")[3].startswith(r"4 & 1 (9 failed) & \textbf{30} \\")


def test_a_spreadsheet_runs_no_text_of_a_csv_file():
    rows = made_up("n=100", "s=2", "methods=htp", "+method.htp._sweep_.note=['@x','-1']")
    text = points_csv(chart(rows.assign(method="=cmd()"), x="s").summaries)
    cells = [(line["method"], line["note"]) for line in csv.DictReader(text.split())]
    assert cells == [("'=cmd()", "-1"), ("'=cmd()", "'@x")]


def latex(rows, **keys):
    return tabular(table(rows, **keys), intervals=True)


def test_a_speedups_table_names_its_reference_and_has_no_bold():
    source = latex(made_up("n=100", "s=2", "methods=[rand,gpsr,htp]"), y="speedup", over="htp")
    assert r"\multicolumn{3}{c}{Median speed-up: a method's time over HTP's}" in source
    assert "bold" not in source and "textbf" not in source


def test_a_table_of_successes_names_its_threshold():
    found = table(made_up(*SMALL), y="success", success_below=1e-5)
    assert found.measure.heading == "Success rate (relative error below 1e-05)"


def test_a_table_without_intervals_promises_none():
    source = latex(made_up(*SMALL, trials=3))
    assert "brackets" not in source and "scriptsize" not in source


@pytest.fixture(scope="module")
def transitions():
    """The oracle and SP always succeed, HTP up to s/k = 0.2, and AMP never."""
    grid = ("n=200", "k=100", "s=[10,20,30,40]", "methods=[oracle,sp,htp,amp]")
    rows = made_up(*grid).assign(relative_error=0.0)
    rows.loc[(rows["method"] == "htp") & (rows["s"] > 20), "relative_error"] = 1.0
    return with_values(rows, "relative_error", amp=1.0)


def test_a_table_of_transitions_says_what_its_numbers_are(transitions):
    source = latex(transitions, kind="transitions")
    assert r"{c}{s/k at 50\% success" in source and "profile-likelihood" in source
    assert "Success rate" not in source and "Wilson" not in source


def test_a_method_that_succeeds_everywhere_is_above_the_grid(transitions):
    found = table(transitions, kind="transitions")
    cells = dict(zip(found.methods, map(str, found.rows[0].cells), strict=True))
    above, below = "above the grid", "below the grid"
    assert cells == {"Oracle": above, "SP": above, "HTP": "0.250", "AMP": below}


def test_above_the_grid_is_the_best_transition(transitions):
    assert in_bold(transitions, kind="transitions") == [{"SP"}]


def test_the_csv_file_says_on_which_side_of_the_grid_a_transition_lies(transitions):
    lines = csv.DictReader(points_csv(chart(transitions, kind="transitions").drawn).splitlines())
    assert [line["beyond"] for line in lines] == ["below the grid", "", *["above the grid"] * 2]


@pytest.fixture
def unconverged():
    rows = made_up(*SMALL)
    return rows.assign(converged=(rows["method"] == "gpsr") | (rows["trial"] >= rows["s"]))


def test_the_csv_file_counts_unconverged_trials(unconverged):
    lines = csv.DictReader(points_csv(chart(unconverged).drawn).splitlines())
    assert [int(line["unconverged"]) for line in lines] == [0, 0, 2, 4]


def test_a_table_marks_unconverged_trials(unconverged):
    found = table(unconverged, y="seconds")
    assert [str(cell) for cell in found.rows[0].cells] == ["1†", "30"]
    assert found.footnotes == ["† Some trials did not converge."]


def test_a_table_marks_a_method_whose_snr_is_higher():
    found = table(made_up("n=400", "s=10", "k=700", "budget=1", "noise=plain", SMALL[2]))
    assert found.methods == ["RAND‡", "GPSR"]
    assert found.footnotes == ["‡ RAND's SNR is 11 dB higher."]


def test_a_table_marks_an_error_at_its_floor():
    found = table(made_up(*SMALL).assign(relative_error=1e-16), y="nmse_db")
    assert str(found.rows[0].cells[0]) == "-320.0§" and "mere rounding" in found.footnotes[0]


def test_lines_with_unlike_settings_have_their_columns_in_one_order_with_the_axis_last():
    rows = joined(made_up(*SMALL), made_up(*SMALL, "snr_db=20"))
    assert table(rows, x="s").settings == ["sigma_w", "snr_db", "s"]
    assert table(rows[::-1], x="s").settings == ["sigma_w", "snr_db", "s"]
