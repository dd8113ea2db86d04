"""Figures, and their captions."""

import numpy as np
import pandas as pd
import pytest
from made_up import MINE, failing, joined, made_up
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from problems import DATA

from randcs import report
from randcs.report import plot, plot_accuracy, plot_runtime, plot_speedup, save_figure
from randcs.report.looks import looks_of
from randcs.store.records import Record
from randcs.system.packaged import builtin_entries

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def curves(figure):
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
    assert "Trials per point: 12." in figure.get_label() and not figure.texts


def test_a_method_looks_the_same_everywhere_and_unlike_any_other():
    rows = made_up()
    looks = curves(plot_accuracy(rows))
    assert (
        len({colour for colour, _ in looks.values()})
        == len({mark for _, mark in looks.values()})
        == 6
    )
    assert curves(plot_runtime(rows, log=True)) == looks
    assert curves(plot_runtime(rows)) == {
        name: looks[name] for name in ("RAND", "GPSR", "DWS", "NBIHT")
    }
    assert curves(plot_speedup(rows)).items() < looks.items()


def test_a_swept_setting_becomes_curves_or_the_x_axis():
    rows = joined(
        made_up(*SMALL), made_up(*SMALL, "methods=gpsr", "method.gpsr.eta=0.05").assign(jaccard=0.5)
    )
    assert legend(plot_accuracy(rows)) == ["RAND", "GPSR (eta=0.05)", "GPSR (eta=0.1)"]
    for x in ("eta", "method.gpsr.eta"):
        figure = plot_accuracy(rows, x=x)
        assert legend(figure) == ["RAND", "GPSR"] and len(figure.axes) == 2
        np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), [[0.05, 0.5], [0.1, 0.95]])
    with pytest.raises(ValueError, match=r"no setting etta; choose from .* eta"):
        plot_accuracy(rows, x="etta")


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


def test_the_same_rows_give_the_same_bytes_without_type_3_fonts(tmp_path):
    rows = made_up(*SMALL)
    first = save_figure(plot_accuracy(rows), tmp_path / "one")
    second = save_figure(plot_accuracy(rows.sample(frac=1, random_state=0)), tmp_path / "two")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    pdf = first[0].read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf and b"CreationDate" not in pdf


def test_fig_1_has_the_papers_six_curves_on_a_linear_axis():
    figure = plot_accuracy(made_up("methods=[rand,gpsr,dws,omp,omp_batched,biht,nbiht,peel]"))
    assert legend(figure) == ["RAND", "GPSR", "DWS", "BIHT", "NBIHT", "OMP batched"]
    assert {ax.get_yscale() for ax in figure.axes} == {"linear"}
    assert "OMP" in legend(plot_accuracy(made_up()))


def test_a_point_with_a_failed_trial_is_marked():
    rows = made_up("n=100", "s=[2,4]", "methods=rand", trials=4)
    rows["jaccard"] = [1, 0.5, 0.75, 0.75, 0.2, 0.4, 0.6, 1.0]
    figure = plot(failing(rows, rows.index == 7))
    curve, mark = (line.get_xydata() for line in figure.axes[0].lines)
    np.testing.assert_allclose(curve, [[2, 0.75], [4, 0.3]])
    np.testing.assert_allclose(mark, [[4, 0.3]])
    assert legend(figure) == ["RAND", "some trials failed"]
    assert "RAND in 1 of 8" in figure.get_label()


def test_rows_that_pandas_read_or_joined_are_drawn_without_pooling_versions():
    assert "RAND" in legend(plot_accuracy(pd.read_parquet(DATA / "format1/trials")))
    rows = made_up("n=100", "s=2", "methods=mine", MINE, trials=10)
    old = rows.assign(fingerprint="solvers.solve@old", jaccard=1.0, finished=1)
    new = rows[:5].assign(fingerprint="solvers.solve@new", jaccard=0.0, finished=2)
    figure = plot(joined(new, old))
    assert figure.axes[0].lines[0].get_ydata() == [0] and "point: 5." in figure.get_label()


def test_a_setting_that_follows_from_the_panel_splits_no_curve():
    rows = made_up("n=99", "s=[2,4]", "methods=htp", "matrix=[dct,fourier,gaussian]")
    figure = plot(rows, panels="matrix")
    titles = [" ".join(ax.get_title().split()) for ax in figure.axes]
    assert titles == ["matrix = dct", "matrix = fourier, dtype = complex128", "matrix = gaussian"]
    assert legend(figure) == ["HTP"] and "otherwise, dtype = float64" in figure.get_label()


@pytest.mark.parametrize(("s", "scale"), [("[1,10,20,30,40]", "linear"), ("[1,3,9,27,81]", "log")])
def test_the_axis_is_logarithmic_only_where_its_values_would_crowd(s, scale):
    assert plot(made_up("n=99", f"s={s}", "methods=htp")).axes[0].get_xscale() == scale


def test_the_keys_set_the_axes():
    keys = {"xscale": "log", "yscale": "linear", "xlabel": "$a", "ylabel": "b", "ylim": (None, 9)}
    (ax,) = plot(made_up(*SMALL), y="seconds", **keys).axes
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_ylim()) == ("log", "linear", (0, 9))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("$a", "b")


def test_a_zero_keeps_its_place_on_a_log_axis():
    rows = made_up("n=100", "s=2", "sigma_w=[0,0.01,1]", "methods=htp")
    (ax,) = plot(rows.assign(relative_error=rows["sigma_w"]), y="relative_error").axes
    spots = ax.transData.transform(ax.lines[0].get_xydata())
    assert len(spots) == 3 and all(ax.bbox.contains(*spot) for spot in spots)


def test_a_users_method_is_the_easiest_to_see_and_keeps_its_colour():
    rows = made_up("n=100", "s=[2,4]", "methods=[rand,htp,mine]", MINE)
    figure = plot(rows)
    *rivals, mine = sorted(figure.axes[0].lines, key=lambda line: line.get_zorder())
    assert legend(figure)[0] == "mine" and curves(figure)["mine"][0] == mine.get_color()
    assert all(mine.get_zorder() > line.get_zorder() for line in rivals)
    assert all(mine.get_linewidth() > line.get_linewidth() for line in rivals)
    assert mine.get_color() not in {entry["_color_"] for entry in builtin_entries().values()}


def test_users_methods_differ_in_colour_and_a_new_one_changes_none():
    names = [f"method{number}" for number in range(5, 0, -1)]
    records = [Record("", "a", looks={name: {}}, first=str(n)) for n, name in enumerate(names)]
    final = looks_of(names, records)
    assert len({look.color for look in final.values()}) == 5
    for count in range(1, 5):
        assert looks_of(names[:count], records[:count]).items() <= final.items()
        assert looks_of(names[count:], records).items() <= final.items()


def test_a_caption_gives_what_was_fixed_and_names_only_what_is_there():
    rows = made_up("experiment=budget", "methods=[dws,htp]", trials=2)
    caption = report.plot_budget(rows).get_label()
    for fixed in ("n = 2000", "s = 40", "k = 609", "sigma_w = 0.1", "signal = binary", "eta = 0.1"):
        assert fixed in caption
    phase = report.plot_phase(made_up("experiment=phase", "methods=htp", trials=1)).get_label()
    one_of_two = plot(made_up(*SMALL), methods="gpsr").get_label()
    assert not any(name in caption + phase + one_of_two for name in ("RAND", "peel", "OMP"))
    assert "RAND 16 to 18 times as many" in plot_speedup(made_up()).get_label()


def test_the_papers_ranges_stand_only_beside_its_own_rows():
    assert "paper's ranges" in plot_speedup(made_up()).get_label()
    assert "paper" not in plot_speedup(made_up(*SMALL)).get_label()


@pytest.mark.parametrize(("wrong", "why"), [((90, 0), "tiny nonzeros"), ((0, 2), "too small")])
def test_a_low_R_beside_a_tiny_error_is_explained(wrong, why):
    rows = made_up("n=100", "s=4", "methods=amp").assign(jaccard=0.1)
    rows[["false_positives", "false_negatives"]] = wrong
    assert why not in plot(rows).get_label()
    assert why in plot(rows.assign(relative_error=1e-6)).get_label()


def test_where_nothing_was_run_does_not_look_like_no_success():
    grid = ("n=1000", "methods=htp", "s_share_of=k")
    rows = joined(
        made_up(*grid, "k=[0.1,0.2,0.3]", "s=[0.1,0.2]"), made_up(*grid, "k=0.9", "s=[0.5,0.6]")
    )
    figure = plot(rows, kind="phase")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    picture = np.asarray(canvas.buffer_rgba())[::-1]

    def is_white(delta, rho):
        x, y = figure.axes[0].transData.transform((delta, rho)).astype(int)
        return (picture[y - 3 : y + 3, x - 3 : x + 3] == 255).all()

    assert is_white(0.2, 0.1) and is_white(0.9, 0.5) and "not run" in legend(figure)
    assert not any(is_white(*spot) for spot in [(0.2, 0.5), (0.5, 0.1), (0.9, 0.1)])


def test_every_transition_is_in_one_panel():
    rows = made_up("experiment=phase", "methods=[amp,htp]", trials=2)
    rows["relative_error"] = (rows["s"] / rows["k"] > 0.2).astype(float)
    figure = plot(rows, kind="transitions")
    assert len(figure.axes) == 1 and legend(figure) == ["AMP", "HTP", "ℓ1 theory"]
