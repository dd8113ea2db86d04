"""A study's `style`, and a figure's `caption`, `size` and `legend`."""

import shutil

import pytest
from commands import here
from drawn import legend
from made_up import MINE, made_up

from randcs import load_results
from randcs.core.errors import InputError
from randcs.report import plot
from randcs.report.figure import chart_of
from randcs.report.figure_keys import parse_figure
from randcs.report.plots.maths import as_typed
from randcs.report.style import checked_style, style_of
from randcs.report.text.captions import caption_of
from randcs.report.text.tables import table_of

SMALL = ("n=100", "s=[2,4]", "methods=[rand,gpsr]")
SYMBOLS = {"math": True, "names": {"n": "$N$", "k": "$m$", "s": "$k$"}}


def styled(rows, style, **keys):
    keys_of_style = checked_style(style, list(rows["method"].unique()))
    return chart_of(rows, parse_figure(keys), style=style_of(keys_of_style))


@pytest.mark.parametrize(
    "said",
    ["the sparsity $k$", r"$N = 100$, $m = ⌈2k \ln N⌉$", r"/\sqrt{m}$", "gets $m$ measurements"],
)
def test_names_reach_the_whole_caption(said):
    assert said in caption_of(styled(made_up(*SMALL), SYMBOLS))


def test_names_reach_a_phase_diagrams_table():
    drawn = styled(made_up(*SMALL), SYMBOLS, kind="transitions")
    found = table_of(drawn.tabulated[0], drawn)
    assert as_typed(found.settings[-1]) == "$m/N$"
    assert as_typed(found.measure.heading).startswith("$k/m$ at 50% success")


def test_names_need_no_mathematics():
    caption = caption_of(styled(made_up(*SMALL), {"names": {"k": "m", "s": "Nonzeros k"}}))
    assert "against the nonzeros k," in caption and "m = ⌈2k ln n⌉" in caption


def test_two_values_with_one_name_stay_apart():
    rows = made_up(*SMALL, "signal=[binary,sign]")
    drawn = styled(rows, {"names": {"binary": "flat", "sign": "flat"}}, x="s")
    heads = {row.heads[0] for row in table_of(drawn.tabulated[0], drawn).rows}
    assert heads == {"flat [binary]", "flat [sign]"}


def test_only_ours_stand_out_and_they_come_first():
    looks = styled(made_up(*SMALL, "methods=[rand,gpsr,mine]", MINE), {"ours": "gpsr"}).looks
    featured = {name: look.featured for name, look in looks.items()}
    assert list(featured.items()) == [("gpsr", True), ("mine", False), ("rand", False)]


@pytest.mark.parametrize(
    ("style", "message"),
    [
        ("times", "style=times should be a group"),
        ({"fonts": "times"}, "unknown key style.fonts"),
        ({"font": "arial"}, "choose from sans, times, computer-modern"),
        ({"math": "yes"}, "neither true nor false"),
        ({"ours": ["swop"]}, "style.ours=swop is unknown"),
        ({"names": {"s": "k"}}, "both k and s called k"),
        ({"names": {"s": " "}}, "not a line of text"),
        ({"sheet": "nowhere.mplstyle"}, "No such file"),
    ],
)
def test_a_bad_style_is_refused(style, message):
    with pytest.raises(InputError, match=message):
        checked_style(style, ["swap"])


@pytest.mark.parametrize("line", ["lines.width: 2", "lines.linewidth: wide"])
def test_a_bad_sheet_is_refused_with_its_line(line, tmp_path):
    (tmp_path / "bad").write_text(f"# ours\n{line}")
    with pytest.raises(InputError, match="line 2"):
        checked_style({"sheet": tmp_path / "bad"}, [])


def test_a_sheet_cannot_send_labels_through_latex(tmp_path):
    (tmp_path / "sheet").write_text('text.usetex: True\ngrid.color: "#EEEEEE"  # light')
    with pytest.warns(UserWarning, match="usetex is ignored"):
        keys = checked_style({"sheet": tmp_path / "sheet"}, [])
    assert keys == {"sheet": {"grid.color": "#EEEEEE"}}


@pytest.mark.parametrize(
    "keys",
    [{"size": [3]}, {"size": [3, 0]}, {"size": ["a", 2]}, {"legend": "top"}, {"caption": ""}],
)
def test_a_bad_size_legend_or_caption_is_refused(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        parse_figure(keys)


STUDY = r"""
study: styled
results: out
n: 40
k: 20
s: 2
trials: 2
workers: 1
trace: true
methods: [htp, oracle]
method:
  htp: {_label_: $\ell_0$ <i>HTP, _sweep_: {max_iter: [1, 9]}}
style:
  font: times
  math: true
  names: {k: $m$, max_iter: $T$}
  sheet: journal.mplstyle
figures:
  course:
    kind: convergence
    size: [3.2, 2]
    legend: upper right
    caption: |
      Error of $\hat{x}$,
      for 5% & more.
"""


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("styled")
    (folder / "study.yaml").write_text(STUDY, "utf-8")
    (folder / "journal.mplstyle").write_text("axes.facecolor: ivory")
    here(folder, "run", "study.yaml")
    (folder / "journal.mplstyle").unlink()
    return folder / "out"


@pytest.mark.slow
class TestAStudyInAStyle:
    def test_its_folder_redraws_the_same_without_the_sheet(self, out):
        drawn = {path: path.read_bytes() for path in out.glob("figures/*")}
        shutil.rmtree(out / "figures")
        here(out.parent, "report", "out")
        assert {path: path.read_bytes() for path in out.glob("figures/*")} == drawn

    def test_its_figure_has_no_other_font(self, out):
        pdf = (out / "figures/course_1col.pdf").read_bytes()
        assert b"STIXGeneral" in pdf and b"DejaVu" not in pdf and b"/Type3" not in pdf

    def test_the_authors_caption_stands_alone_under_an_unscaled_figure(self, out):
        source = (out / "figures/course.tex").read_text("utf-8")
        assert r"\caption{Error of $\hat{x}$, for 5\% \& more.}" in source
        assert r"\includegraphics{figures/course_1col.pdf}" in source

    def test_the_usual_caption_and_the_settings_are_in_comments(self, out):
        comments = (out / "figures/course.tex").read_text("utf-8").partition("\\begin")[0]
        assert {line[0] for line in comments.splitlines()} == {"%"}
        assert "keeps its last value" in comments and "seed = 0" in comments

    def test_the_page_has_readable_mathematics_and_no_markup_of_the_users(self, out):
        page = (out / "index.html").read_text("utf-8")
        assert "ℓ<sub>0</sub> &lt;i&gt;HTP (<i>T</i> = 9)" in page and "\x02" not in page

    def test_the_methods_settings_have_a_table(self, out):
        source = (out / "tables/styled_settings.tex").read_text("utf-8")
        assert r"$\ell_0$ \textless{}i\textgreater{}HTP &" in source and "iter = 1, 9" in source

    def test_plot_starts_from_the_stored_style(self, out):
        figure = plot(load_results(out), kind="convergence", style={"names": {"max_iter": "$J$"}})
        assert r"$\ell_0$ <i>HTP ($J = 1$)" in legend(figure)
        assert figure.axes[0].get_facecolor()[2] == pytest.approx(240 / 255)
