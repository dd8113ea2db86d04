"""Tables, and CSV files."""

import csv

import pytest
from made_up import chart, failing, made_up

from randcs.report.latex import tabular
from randcs.report.spreadsheet import points_csv
from randcs.report.tables import table_of

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


@pytest.fixture
def latex_lines():
    """The lines under the heading of a measure's table, where RAND fails in 3 trials at s = 4."""
    rows = made_up(*SMALL)
    rows = failing(rows, (rows["method"] == "rand") & (rows["s"] == 4) & (rows["trial"] < 3))

    def lines(y):
        drawn = chart(rows, y=y)
        return tabular(table_of(drawn.summaries[0], drawn.looks), intervals=True).splitlines()[5:9]

    return lines


def test_the_best_of_a_line_is_bold(latex_lines):
    assert latex_lines("jaccard")[::2] == [
        r"2 & \textbf{0.9900} & 0.9500 \\",
        r"4 & 0.7425 (3 failed) & \textbf{0.9500} \\",
    ]


def test_a_line_of_ties_has_no_bold(latex_lines):
    assert "textbf" not in "".join(latex_lines("iterations"))


def test_intervals_stand_under_their_values(latex_lines):
    assert (
        latex_lines("seconds")[1] == r" & {\scriptsize {[}1, 1{]}} & {\scriptsize {[}30, 30{]}} \\"
    )


def test_failing_is_no_way_to_the_best_time(latex_lines):
    assert latex_lines("seconds")[2] == r"4 & 1 (3 failed) & \textbf{30} \\"


def test_a_spreadsheet_runs_no_text_of_a_csv_file():
    rows = made_up("n=100", "s=2", "methods=htp", "+method.htp._sweep_.note=['@x','-1']")
    text = points_csv(chart(rows.assign(method="=cmd()"), x="s").summaries)
    cells = [(line["method"], line["note"]) for line in csv.DictReader(text.split())]
    assert cells == [("'=cmd()", "-1"), ("'=cmd()", "'@x")]
