"""Figures, as they are drawn."""

import numpy as np
import pandas as pd
import pytest
from drawn import legend
from made_up import MINE, chart, failing, joined, made_up
from matplotlib.text import Text
from problems import DATA

from randcs import report
from randcs.core.packaged import builtin_entries
from randcs.report import plot, plot_accuracy, plot_runtime, plot_speedup, save_figure

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")

pytestmark = pytest.mark.slow


def looks_in(figure):
    lines = figure.legends[0].legend_handles
    return {
        name: (line.get_color(), line.get_marker())
        for name, line in zip(legend(figure), lines, strict=True)
    }


@pytest.mark.parametrize("draw", [plot_accuracy, plot_runtime, plot_speedup])
@pytest.mark.parametrize(("columns", "inches"), [(1, 3.5), (2, 7.16)])
def test_figures_have_ieee_sizes_and_legible_text_that_fits(draw, columns, inches):
    figure = draw(made_up(), columns=columns)
    figure.draw_without_rendering()
    assert figure.get_figwidth() == inches and len(figure.axes) == 3
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    box = figure.get_tightbbox()
    assert box.x0 >= 0 and box.x1 <= inches + 0.01 and box.y1 <= figure.get_figheight() + 0.01


def test_the_caption_is_the_figures_label_and_is_not_drawn():
    figure = plot_accuracy(made_up(*SMALL))
    assert "Each point has 12 trials" in figure.get_label()
    assert not figure.texts


@pytest.fixture(scope="module")
def papers_looks():
    return looks_in(plot_accuracy(made_up()))


def test_a_method_looks_unlike_any_other(papers_looks):
    colours, markers = zip(*papers_looks.values(), strict=True)
    assert len(set(colours)) == len(set(markers)) == 6


def test_a_method_looks_the_same_everywhere(papers_looks):
    assert looks_in(plot_runtime(made_up(), log=True)) == papers_looks
    assert looks_in(plot_speedup(made_up())).items() < papers_looks.items()


def test_fig_2_leaves_out_the_methods_that_would_flatten_it(papers_looks):
    kept = {name: papers_looks[name] for name in ("RAND", "GPSR", "DWS", "NBIHT")}
    assert looks_in(plot_runtime(made_up())) == kept


@pytest.fixture
def two_etas():
    other = made_up(*SMALL, "methods=gpsr", "method.gpsr.eta=0.05")
    return joined(made_up(*SMALL), other.assign(jaccard=0.5))


def test_a_swept_setting_becomes_curves(two_etas):
    assert legend(plot_accuracy(two_etas)) == ["RAND", "GPSR (eta=0.05)", "GPSR (eta=0.1)"]


@pytest.mark.parametrize("x", ["eta", "method.gpsr.eta"])
def test_a_swept_setting_can_be_the_x_axis(two_etas, x):
    figure = plot_accuracy(two_etas, x=x)
    assert legend(figure) == ["RAND", "GPSR"] and len(figure.axes) == 2
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), [[0.05, 0.5], [0.1, 0.95]])


def test_an_unknown_axis_is_refused_with_the_choices(two_etas):
    with pytest.raises(ValueError, match=r"no setting etta; choose from .* eta"):
        plot_accuracy(two_etas, x="etta")


@pytest.mark.parametrize(
    ("overrides", "x"),
    [
        (("n=100", "s=2", "methods=omp"), "s"),
        (("n=[100,200,400,800]", "s=0.02", "methods=[rand,peel]"), "n"),
        (("n=100", "s=2", "signal=[binary,wide]", "methods=[rand,omp]"), "signal"),
    ],
)
def test_odd_sweeps_are_drawn(overrides, x):
    rows = made_up(*overrides, trials=1)
    for figure in (plot_accuracy(rows, x=x), plot_runtime(rows, x=x, log=True)):
        figure.draw_without_rendering()
        assert len(figure.axes) == 1 and len(figure.axes[0].lines) == rows["method"].nunique()


@pytest.mark.parametrize("study", ["budget", "signals", "noise", "rounds", "phase"])
def test_every_preset_has_its_figure(study):
    rows = made_up(f"experiment={study}", trials=2)
    figure = getattr(report, f"plot_{study}")(rows)
    figure.draw_without_rendering()
    drawn = len(figure.axes) if study == "phase" else len(legend(figure))
    assert drawn == rows["method"].nunique()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return save_figure(plot_accuracy(made_up(*SMALL)), tmp_path_factory.mktemp("saved") / "one")


def test_the_same_rows_in_any_order_give_the_same_bytes(saved, tmp_path):
    shuffled = made_up(*SMALL).sample(frac=1, random_state=0)
    again = save_figure(plot_accuracy(shuffled), tmp_path / "two")
    assert [path.read_bytes() for path in again] == [path.read_bytes() for path in saved]


def test_a_pdf_has_no_type_3_font_and_no_date(saved):
    pdf = saved[0].read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf and b"CreationDate" not in pdf


def test_fig_1_has_the_papers_six_curves_on_a_linear_axis():
    figure = plot_accuracy(made_up("methods=[rand,gpsr,dws,omp,omp_batched,biht,nbiht,peel]"))
    assert legend(figure) == ["RAND", "GPSR", "DWS", "BIHT", "NBIHT", "OMP"]
    assert {ax.get_yscale() for ax in figure.axes} == {"linear"}


def test_fig_1_keeps_the_plain_omp_where_it_is_the_only_one():
    assert "OMP" in legend(plot_accuracy(made_up()))


def test_a_point_with_a_failed_trial_is_marked():
    rows = made_up("n=100", "s=[2,4]", "methods=rand", trials=4)
    rows["jaccard"] = [1, 0.5, 0.75, 0.75, 0.2, 0.4, 0.6, 1.0]
    figure = plot(failing(rows, rows.index == 7))
    curve, mark = (line.get_xydata() for line in figure.axes[0].lines)
    np.testing.assert_allclose(curve, [[2, 0.75], [4, 0.3]])
    np.testing.assert_allclose(mark, [[4, 0.3]])
    assert legend(figure) == ["RAND", "some trials failed"]
    assert "RAND failed in 1 of 8" in figure.get_label()


def test_rows_of_format_1_that_pandas_read_are_drawn():
    assert "RAND" in legend(plot_accuracy(pd.read_parquet(DATA / "format1/trials")))


def test_joined_rows_of_two_versions_are_not_pooled():
    rows = made_up("n=100", "s=2", "methods=mine", MINE, trials=10)
    old = rows.assign(fingerprint="solvers.solve@old", jaccard=1.0, finished=1)
    new = rows[:5].assign(fingerprint="solvers.solve@new", jaccard=0.0, finished=2)
    figure = plot(joined(new, old))
    assert figure.axes[0].lines[0].get_ydata() == [0] and "has 5 trials" in figure.get_label()


def test_a_setting_that_follows_from_the_panel_splits_no_curve():
    rows = made_up("n=99", "s=[2,4]", "methods=htp", "matrix=[dct,fourier,gaussian]")
    figure = plot(rows, panels="matrix")
    titles = [" ".join(ax.get_title().split()) for ax in figure.axes]
    assert titles == ["matrix = dct", "matrix = fourier, dtype = complex128", "matrix = gaussian"]
    assert legend(figure) == ["HTP"]


@pytest.mark.parametrize(("s", "scale"), [("[1,10,20,30,40]", "linear"), ("[1,3,9,27,81]", "log")])
def test_the_axis_is_logarithmic_only_where_its_values_would_crowd(s, scale):
    assert plot(made_up("n=99", f"s={s}", "methods=htp")).axes[0].get_xscale() == scale


def test_the_keys_set_the_axes():
    keys = {"xscale": "log", "yscale": "linear", "xlabel": "$a", "ylabel": "b", "ylim": (None, 9)}
    (ax,) = plot(made_up(*SMALL), y="seconds", **keys).axes
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_ylim()) == ("log", "linear", (0, 9))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$a", "b")


def test_an_interval_below_zero_leaves_a_log_axis_of_positive_values_as_it_is():
    rows = made_up("n=100", "s=2", "methods=htp", trials=20)
    rows["extras"] = ['{"gap": 1e-3}'] + [f'{{"gap": {trial}e-7}}' for trial in range(1, 20)]
    assert chart(rows, y="extras.gap").drawn[0].points[0].low < 0
    (ax,) = plot(rows, y="extras.gap", yscale="log").axes
    assert ax.get_yscale() == "log" and ax.get_ylim()[0] > 0


def test_a_zero_keeps_its_place_on_a_log_axis():
    rows = made_up("n=100", "s=2", "sigma_w=[0,0.01,1]", "methods=htp")
    (ax,) = plot(rows.assign(relative_error=rows["sigma_w"]), y="relative_error").axes
    spots = ax.transData.transform(ax.lines[0].get_xydata())
    assert len(spots) == 3 and all(ax.bbox.contains(*spot) for spot in spots)


def test_a_users_method_is_the_easiest_to_see():
    rows = made_up("n=100", "s=[2,4]", "methods=[rand,htp,mine]", MINE)
    figure = plot(rows)
    *rivals, mine = sorted(figure.axes[0].lines, key=lambda line: line.get_zorder())
    assert legend(figure)[0] == "mine" and looks_in(figure)["mine"][0] == mine.get_color()
    assert all(mine.get_zorder() > line.get_zorder() for line in rivals)
    assert all(mine.get_linewidth() > line.get_linewidth() for line in rivals)
    assert mine.get_color() not in {entry["_color_"] for entry in builtin_entries().values()}


@pytest.mark.parametrize("axis", ["matrix=[gaussian,dct]", "matrix=dct"])
def test_variants_without_a_line_differ_in_their_markers(axis):
    sweep = "+method.oracle._sweep_.note=[1,2,3,4]"  # the oracle's marker cannot be filled
    rows = made_up("n=100", "s=2", "methods=oracle", axis, sweep)
    figure = plot(rows, x="matrix" if "[" in axis else "s")
    assert len({marker for _, marker in looks_in(figure).values()}) == 4


def test_a_level_line_has_its_bar_at_each_end(two_etas):
    ax = plot(two_etas.query("s == 2"), x="eta").axes[0]
    assert [segment[0, 0] for segment in ax.collections[-1].get_segments()] == [0.05, 0.1]


def test_a_point_of_few_trials_has_no_bar():
    rows = made_up("n=100", "s=[2,4]", "methods=htp").query("s == 2 or trial < 9")
    (bars,) = plot(rows).axes[0].collections
    assert [segment[0, 0] for segment in bars.get_segments()] == [2]


@pytest.mark.parametrize(
    ("overrides", "label"),
    [
        (("matrix=conditioned", "+parameters.kappa=[1,10]"), "Condition number κ"),
        (("noise=flips", "+parameters.flips=[0,0.1]"), "Share of flipped signs"),
        (("matrix=coherent", "+parameters.F=[5,10]"), "Oversampling factor F"),
    ],
)
def test_a_built_in_parameter_has_a_label(overrides, label):
    assert plot(made_up("n=100", "s=2", "methods=htp", *overrides)).axes[0].get_xlabel() == label


def test_a_users_parameter_does_not_borrow_a_built_in_label():
    rows = made_up("n=100", "s=2", "methods=htp", "matrix=coherent", "+parameters.F=[5,10]")
    assert plot(rows.assign(matrix="mine.draw")).axes[0].get_xlabel() == "F"
