"""A measure of the user's as a figure's y."""

import json
import math
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from commands import here
from drawn import table
from made_up import chart, failing, made_up, points
from problems import ROOT

from randcs import load_results
from randcs.core.errors import InputError
from randcs.core.packaged import builtin_entries
from randcs.report import plot
from randcs.report.figure import chart_of
from randcs.report.figure_keys import parse_figure
from randcs.report.study import record_of
from randcs.report.text.captions import caption_of
from randcs.report.text.tables import table_of
from randcs.store.records import Record

TWO = ("n=100", "s=2", "methods=[htp,sp]")


def scored(name="psnr", htp=30.0, sp=20.0):
    rows = made_up(*TWO)
    return rows.assign(**{name: np.where(rows["method"] == "htp", htp, sp) + rows["trial"] % 2})


def stated(rows, **keys):
    record = Record("", "paper", measures={"psnr": keys})
    return chart_of(rows, parse_figure({"y": "psnr"}), [record])


def test_a_point_is_the_mean_of_the_measure():
    assert [point.value for point in points(scored(), y="psnr")] == [30.5, 20.5]


def test_its_label_names_it_and_the_caption_says_that_it_is_a_mean():
    caption = caption_of(stated(scored(), label="PSNR (dB)"))
    assert caption.startswith("PSNR (dB) against") and "(dB) is the mean over the trials" in caption


@pytest.mark.parametrize(
    ("best", "bold"), [("max", [True, False]), ("min", [False, True]), (None, [False, False])]
)
def test_its_better_direction_decides_the_bold(best, bold):
    drawn = stated(scored(), best=best)
    (row,) = table_of(drawn.summaries[0], drawn).rows
    assert [cell.best for cell in row.cells] == bold


def test_a_bool_is_a_rate():
    rows = made_up(*TWO)
    drawn = chart(rows.assign(close=(rows["trial"] < 3).astype("boolean")), y="close")
    assert caption_of(drawn).startswith("Close rate against") and "Wilson" in caption_of(drawn)
    assert [point.value for point in drawn.summaries[0].points] == [0.25, 0.25]


@pytest.mark.parametrize("name", ["point", "reference", "reference_seconds", "alone", "times"])
def test_no_name_collides_with_a_working_column(name):
    own, speedups = chart(scored(name), y=[name, "speedup"], over="sp").summaries
    assert [point.value for point in own.points + speedups.points] == [30.5, 20.5, 1]


def test_a_method_that_has_it_only_where_it_failed_does_not_have_it():
    rows = scored(sp=np.nan)
    broke = (rows["method"] == "sp") & (rows["trial"] == 0)
    rows.loc[broke, "psnr"] = 0
    assert [point.place.method for point in points(failing(rows, broke), y="psnr")] == ["htp"]


@pytest.fixture
def once_infinite():
    rows = scored()
    rows.loc[0, "psnr"] = np.inf
    return rows


def test_an_infinite_value_makes_the_mean_infinite_and_is_told(once_infinite):
    assert [str(cell) for cell in table(once_infinite, y="psnr").rows[0].cells] == ["∞", "20.5"]
    assert "In some trials of HTP, psnr is infinite" in caption_of(chart(once_infinite, y="psnr"))


def test_an_infinite_value_leaves_the_median_finite(once_infinite):
    assert points(once_infinite, y="psnr", average="median")[0].value == 31


def test_an_infinite_value_makes_a_difference_infinite(once_infinite):
    (differences,) = chart(once_infinite, y="psnr", compare="sp").comparisons
    assert differences.points[0].value == -math.inf


@pytest.mark.slow
def test_a_figure_of_nothing_but_infinite_values_is_drawn():
    figure = plot(scored(htp=np.inf, sp=-np.inf), y="psnr")
    figure.draw_without_rendering()
    assert np.isfinite(figure.axes[0].get_ylim()).all()


def test_a_trial_whose_measure_failed_is_counted_and_its_message_given():
    rows = scored()
    rows.loc[:2, ["psnr", "measure_errors"]] = np.nan, json.dumps({"psnr": "mine.py:3: oops"})
    drawn = chart(rows, y="psnr")
    assert [(p.trials, p.failed) for p in drawn.summaries[0].points] == [(9, 3), (12, 0)]
    assert (
        "psnr has no value in 3 of 24 rows, where it failed with: mine.py:3: oops."
        in caption_of(drawn)
    )
    assert "oops" not in caption_of(chart(rows))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("y:wrost", "figures.f.y=wrost is unknown; choose from jaccard"),
        ("y:wrost", "false_negatives, worst, extras.NAME"),
        ("x:G", "the study has no setting G"),
        ("y:worst,tune:eta", "figures.f.tune needs a y that is better when higher or lower"),
        ("tune:etta", "the study has no setting etta"),
        ("tune:sigma_w", "tune=sigma_w is the problem's setting"),
        ("tune:eta,x:eta", "cannot be x or a panel"),
        ("tune_by:trial", "needs tune"),
        ("compare:nobody", "figures.f.compare=nobody is unknown"),
        ("compare:htp,y:speedup", "compare y=seconds instead"),
        ("compare:htp,methods:[sp]", "is not among the figure's methods"),
        ("average:median,kind:phase", "average is for curves"),
        ("average:mean,y:seconds", "which is a median"),
    ],
)
def test_an_unsound_figure_is_refused_before_any_trial(keys, message):
    figure = yaml.safe_load("{" + keys.replace(":", ": ") + "}")
    config = {"study": "mine", "method": builtin_entries(), "figures": {"f": figure}}
    with pytest.raises(InputError, match=re.escape(message)):
        record_of(config, {"worst": None}, "")


STUDY = """
study: own
results: out
n: 40
k: 20
s: 3
trials: 2
workers: 1
methods: [htp]
problem: parts.make
parameters: {height: [1, 2], fault: raises}
measures:
  worst: {_target_: parts.worst, _label_: Worst entry, _best_: min}
  close: parts.close
  bad: parts.measure_badly
"""


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    """The folder and the output of a study with a problem and three measures. One fails."""
    folder = tmp_path_factory.mktemp("own")
    (folder / "study.yaml").write_text(STUDY)
    output = here(folder, "run", "study.yaml", "report=false", status=1)
    return folder, output


@pytest.mark.slow
class TestARealStudy:
    def test_the_terminal_has_a_table_of_each_measure(self, ran):
        assert "\nWorst entry\n" in ran[1] and "\nClose rate\n" in ran[1]

    def test_the_run_ends_with_the_measure_that_failed(self, ran):
        ending = ran[1].partition("The measure bad has no value in 4 of 4 rows")[2]
        assert "no such thing" in ending and "parts.py" in ending and "randcs replay" in ending

    def test_a_study_without_figures_gets_one_of_each_measure_with_values(self, ran, undrawn):
        here(ran[0], "report", "out", "--out", "usual")
        names = {path.stem for path in (ran[0] / "usual/figures").glob("*.csv")}
        usual = {"own_accuracy", "own_success", "own_nmse", "own_time"}
        assert names == usual | {"own_worst", "own_close"}

    def test_report_takes_a_measure_and_a_parameter(self, ran, undrawn):
        here(ran[0], "report", "out", "--y", "worst", "--x", "height", "--out", "viewed")
        found = pd.read_csv(ran[0] / "viewed/figures/worst_by_height.csv")
        means = load_results(ran[0] / "out").groupby("height")["worst"].mean()
        assert dict(zip(found["x"], found["value"], strict=True)) == pytest.approx(
            dict(means), 1e-5
        )

    def test_the_page_names_the_problem_and_the_failure_and_no_path(self, ran, undrawn):
        here(ran[0], "report", "out", "--out", "paged")
        page = (ran[0] / "paged/index.html").read_text("utf-8")
        assert "parts.make" in page and "<th>height</th><td>1, 2</td>" in page
        assert "no such thing" in page
        assert not any(word in page for word in ("gaussian", "binary", "scaled", str(ROOT)))

    def test_plot_has_the_measures_label(self, ran):
        (ax,) = plot(load_results(ran[0] / "out"), y="worst").axes
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("height", "Worst entry")

    def test_plot_takes_rows_that_pandas_read(self, ran):
        (ax,) = plot(pd.read_parquet(ran[0] / "out/trials"), y="close").axes
        assert ax.get_ylabel() == "Close rate"
