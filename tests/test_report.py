import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import randcs
from made_up import made_up
from matplotlib.text import Text
from problems import DATA

from randcs import report
from randcs.analysis import summary
from randcs.analysis.transitions import half_contour
from randcs.report import plot_accuracy, plot_runtime, plot_speedup, save_figure
from randcs.report.build import write_report

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def curves(figure):
    lines = figure.legends[0].legend_handles
    return {
        name: (line.get_color(), line.get_marker())
        for name, line in zip(legend(figure), lines, strict=True)
    }


def joined(*parts):
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("plot", [plot_accuracy, plot_runtime, plot_speedup])
@pytest.mark.parametrize(("columns", "inches"), [(1, 3.5), (2, 7.16)])
def test_figures_have_ieee_sizes_and_legible_text_that_fits(plot, columns, inches):
    figure = plot(made_up(), columns=columns)
    figure.draw_without_rendering()
    assert figure.get_figwidth() == inches and len(figure.axes) == 3
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    box = figure.get_tightbbox()
    assert box.x0 >= 0 and box.x1 <= inches + 0.01 and box.y1 <= figure.get_figheight() + 0.01
    assert "Trials per cell: 12." in " ".join(figure.get_supxlabel().split())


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


def test_the_points_drawn_are_the_means_of_the_good_rows():
    rows = made_up("n=100", "s=[2,4]", "methods=rand", trials=4)
    rows["jaccard"] = [1, 0.5, 0.75, 0.75, 0.2, 0.4, 0.6, 0.0]
    rows.loc[7, "status"] = "error"
    figure = plot_accuracy(rows)
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xydata(), [[2, 0.75], [4, 0.4]])
    assert "3 to 4. Failed and left out: 1." in " ".join(figure.get_supxlabel().split())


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
    "change",
    [
        "sigma_w=1",
        "signal=sign",
        "noise=plain",
        "k=50",
        "r0=3",
        "budget=2",
        "seed=1",
        "dtype=float32",
    ],
)
def test_rows_that_differ_in_a_setting_are_never_averaged(change):
    one = ("n=100", "s=2", "methods=rand")
    points = summary.accuracy(joined(made_up(*one), made_up(*one, change).assign(jaccard=0.5)))
    assert (
        sorted(points["value"]) == pytest.approx([0.5, 0.99]) and points["variant"].nunique() == 2
    )


@pytest.mark.parametrize(
    ("column", "value"), [("cpu", "CPU 2"), ("threads", 2), ("kernels", "textbook")]
)
def test_times_are_kept_apart_where_accuracy_counts_each_trial_once(column, value):
    rows = made_up(*SMALL)
    other = rows.assign(**{column: value}, case=rows["case"] + "'", seconds=rows["seconds"] ** 2)
    assert sorted(summary.speedup(joined(rows, other))["value"]) == [5, 5, 25, 25]
    assert len(summary.runtime(joined(rows, other))) == 8
    assert summary.accuracy(joined(rows, other))["trials"].tolist() == [12] * 4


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


def test_the_contour_lies_where_success_falls_through_a_half():
    rates = pd.DataFrame({"rho": [0.1, 0.2, 0.3, 0.4] * 2, "delta": [0.5] * 4 + [0.6] * 4})
    contour = half_contour(rates.assign(value=[1, 0.75, 0, 0, 1, 1, 1, 0.9]))
    assert contour[0.5] == pytest.approx(0.2 + 0.1 / 3) and np.isnan(contour[0.6])


def test_the_same_rows_give_the_same_bytes_without_type_3_fonts(tmp_path):
    rows = made_up(*SMALL)
    first = save_figure(plot_accuracy(rows), tmp_path / "one")
    second = save_figure(plot_accuracy(rows.sample(frac=1, random_state=0)), tmp_path / "two")
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in second]
    pdf = first[0].read_bytes()
    assert b"/Type3" not in pdf and b"/FontFile2" in pdf and b"CreationDate" not in pdf


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """A report on methods with awkward names, one of which always fails."""
    out, rows = tmp_path_factory.mktemp("report"), made_up("n=2000", "s=20")
    names = {"omp": "my_omp&co", "biht": r"=$\frac{<script>$", "nbiht": "_[x]%"}
    rows["method"] = rows["method"].replace(names)
    rows.loc[rows["method"] == "dws", ["status", "error"]] = "error", "<b>broke</b>"
    write_report(rows, out, "randcs report 'a<b'")
    return out


def test_users_text_stays_text(awkward):
    page = (awkward / "index.html").read_text("utf-8")
    assert "my_omp&amp;co" in page and "&lt;b&gt;broke" in page and "a&lt;b" in page
    assert "<script" not in page and "<b>" not in page
    assert "\n'=$" in (awkward / "tables/accuracy.csv").read_text("utf-8")
    assert r"my\_omp\&co" in (awkward / "tables/time.tex").read_text("utf-8")
    svg = (awkward / "figures/fig1_accuracy.svg").read_text("utf-8")
    assert r"=$\frac{" in svg and "_[x]%" in svg


def test_the_page_is_self_contained(awkward):
    page = (awkward / "index.html").read_text("utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^#].*?)"', page)} == {"data:"}
    assert all(text in page for text in ("CPU 1", "randcs 0.1.0", "not enough data", "(12 failed)"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_tables_compile(awkward):
    body = r"\input{tables/accuracy}\par\input{tables/time}"
    source = (
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    (awkward / "paper.tex").write_text(source)
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=awkward, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout.decode()


def test_the_scripts_draw_what_the_report_draws(tmp_path):
    shutil.copytree(DATA / "format1", tmp_path / "out")
    randcs(tmp_path, "report", "out", "--out", "elsewhere")
    for script, name in (("plot_fig1.py", "fig1_accuracy"), ("plot_fig2.py", "fig2_runtime")):
        subprocess.run(
            [sys.executable, Path(__file__).parents[1] / "scripts" / script, "out"],
            cwd=tmp_path,
            check=True,
        )
        one, other = (tmp_path / folder / f"figures/{name}.pdf" for folder in ("out", "elsewhere"))
        assert one.read_bytes() == other.read_bytes()
    assert "nowhere holds no results" in randcs(tmp_path, "report", "nowhere", status=2)
