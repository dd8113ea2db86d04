"""The report's files, from studies that are really run."""

import base64
import csv
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from commands import here
from made_up import chart, failing, made_up
from problems import DATA, ROOT

from randcs import load_results, report
from randcs.cli import main
from randcs.plots.saving import render
from randcs.report import pictures
from randcs.report.build import write_report
from randcs.report.latex import tabular
from randcs.report.spreadsheet import figure_csv
from randcs.report.tables import table_of

LABEL = r"=$\frac{<script>$ & λ_1 50% #~^ é →--> ☃"
STUDY = f"""
study: my <b>study
n: 60
k: 30
s: [2, 4]
sigma_w: [0, 0.1]
trials: 3
workers: 1
results: out
methods: [mine, htp, broken]
method:
  mine:
    _target_: solvers.solve
    _label_: '{LABEL}'
    _color_: teal
    _marker_: 1
    _sweep_: {{level: [0.4, 0.6]}}
  broken: {{_target_: solvers.faulty, fault: nan, _trials_: 1}}
figures:
  recovery: {{y: success, x: s, panels: sigma_w}}
  absent: {{y: duality_gap}}
"""

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "study.yaml").write_text(STUDY, "utf-8")
    output = here(folder, "run", "study.yaml", f"results={folder}/out", status=1)
    assert "figure absent is not drawn: no row of this figure has a value of duality_gap" in output
    return folder


@pytest.fixture
def out(ran, tmp_path, monkeypatch):
    shutil.copytree(ran, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    return Path("out")


def figures(out):
    return {path.stem for path in out.glob("figures/*.csv")}


def contents(out):
    return {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}


def test_a_figure_comes_in_every_form_with_its_numbers(out):
    names = {path.name for path in (out / "figures").iterdir()}
    pictures = {f"recovery{w}.{end}" for w in ("", "_1col") for end in ("pdf", "svg", "png")}
    assert names == pictures | {"recovery.tex", "recovery.csv"}
    table = pd.read_csv(out / "figures/recovery.csv")
    assert list(table) == [
        "method",
        "x",
        "value",
        "low",
        "high",
        "trials",
        "failed",
        "sigma_w",
        "level",
    ]
    assert len(table) == 16 and set(table.loc[table["method"] == "mine", "level"]) == {0.4, 0.6}
    broken = table[table["method"] == "broken"]
    assert set(zip(broken["value"], broken["trials"], broken["failed"], strict=True)) == {(0, 1, 1)}


def test_the_folder_remembers_its_figures_and_looks(out):
    before = contents(out)
    for part in ("figures", "tables"):
        shutil.rmtree(out / part)
    Path("study.yaml").unlink()
    assert main(["report", "out"]) == 0 and contents(out) == before
    figure = report.plot(load_results(out).query("sigma_w == 0 and s == 2"), x="level")
    handle, text = figure.legends[0].legend_handles[0], figure.legends[0].get_texts()[0]
    assert (text.get_text(), handle.get_color(), handle.get_marker()) == (LABEL, "teal", "1")


def test_a_report_draws_only_what_has_changed(out, undrawn):
    before = {path: path.stat().st_mtime_ns for path in contents(out)}
    assert main(["report", "out"]) == 0 and not undrawn
    assert {path: path.stat().st_mtime_ns for path in contents(out)} == before
    (out / "figures/recovery_1col.png").write_bytes(b"spoilt")
    assert main(["report", "out"]) == 0 and [columns for _, columns in undrawn] == [1]
    assert main(["run", "study.yaml", "methods=htp", "method.htp._color_=red"]) == 0
    assert main(["drop", "out", "trial=0"]) == 0 and len(undrawn) == 5


def test_the_page_opens_with_the_figures_and_says_what_was_run(out, ran):
    page = (out / "index.html").read_text("utf-8")
    assert page.index("<img") < page.index("<table") and "randcs run study.yaml" in page
    assert all(text in page for text in ("solvers.solve; level = 0.4, 0.6", "(1 failed)", "numpy"))
    assert {link[:5] for link in re.findall(r'(?:src|srcset|href)="([^#].*?)"', page)} == {"data:"}
    assert not any(word in page for word in ("Wong", "paper", "RAND"))
    assert not (out / "claims.md").exists()
    assert not any(str(ran).encode() in data for data in contents(out).values())


def test_the_paper_appears_only_with_rows_of_its_experiment(tmp_path, undrawn):
    for n, appears in ((2000, True), (1000, False)):
        write_report(made_up(f"n={n}", "s=20", "methods=omp"), [], tmp_path, "")
        assert ("Wong" in (tmp_path / "index.html").read_text("utf-8")) == appears
        assert ("RAND" in (tmp_path / "claims.md").read_text("utf-8")) == appears


def test_a_whole_reproduction_ends_with_its_verdicts_and_a_page_that_opens_with_them(
    tmp_path, undrawn, capsys
):
    shutil.copytree(ROOT / "results/paper/trials", tmp_path / "trials")
    assert main(["run", "experiment=reproduce", f"results={tmp_path}"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 20 and lines[-1].endswith("index.html")
    assert "Reproduced: RAND is more accurate than GPSR" in " ".join(lines)
    page = (tmp_path / "index.html").read_text("utf-8")
    marks = ("14 claims", "<b>Fig. 1", "<b>Fig. 2", 'id="claims"', "<b>fig1_accuracy_zoom")
    assert sorted(marks, key=page.index) == [*marks] and page.count("<li>") == 3


def test_users_text_stays_text(out):
    page = (out / "index.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and "my &lt;b&gt;study" in page and "<script" not in page
    svg = ElementTree.parse(out / "figures/recovery.svg")
    assert not [node for node in svg.iter() if "script" in node.tag]
    assert r"\$\textbackslash{}frac\{" in (out / "tables/recovery.tex").read_text("utf-8")
    rows = made_up("n=100", "s=2", "methods=htp", "+method.htp._sweep_.note=['@x','-1']")
    text = figure_csv(chart(rows.assign(method="=cmd()"), x="s").summaries)
    assert [(line[0], line[-1]) for line in csv.reader(text.split())][1:] == [
        ("'=cmd()", "-1"),
        ("'=cmd()", "'@x"),
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_figure_and_its_table_compile(out):
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    inputs = "".join(rf"\input{{{path.relative_to(out)}}}\par" for path in out.glob("*/*.tex"))
    (out / "paper.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=out, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode()


def test_a_table_has_intervals_and_the_best_in_bold_unless_failing_made_it_so():
    rows = made_up("n=100", "s=[2,4]", "methods=[rand,gpsr]")
    rows = failing(rows, (rows["method"] == "rand") & (rows["s"] == 4) & (rows["trial"] < 3))

    def lines(y):
        drawn = chart(rows, y=y)
        return tabular(table_of(drawn.summaries[0], drawn.looks), intervals=True).splitlines()[5:9]

    assert lines("jaccard")[::2] == [
        r"2 & \textbf{0.9900} & 0.9500 \\",
        r"4 & 0.7425 (3 failed) & \textbf{0.9500} \\",
    ]
    assert "textbf" not in "".join(lines("iterations"))
    assert lines("seconds")[1:3] == [
        r" & {\scriptsize {[}1, 1{]}} & {\scriptsize {[}30, 30{]}} \\",
        r"4 & 1 (3 failed) & \textbf{30} \\",
    ]


def test_figures_of_x_and_y_outlast_the_next_run(out, undrawn):
    assert (
        main(["report", "out", "--x", "sigma_w"]) == main(["report", "out", "--y", "seconds"]) == 0
    )
    made = contents(out / "figures")
    assert figures(out) == {"recovery", "recovery_by_sigma_w", "seconds"}
    assert set(pd.read_csv(out / "figures/recovery_by_sigma_w.csv")["x"]) == {0, 0.1}
    assert main(["run", "study.yaml", "methods=htp"]) == 0
    assert contents(out / "figures") == made


def test_x_sets_the_axis_of_the_released_figures_and_adds_to_a_presets(tmp_path, undrawn):
    shutil.copytree(DATA / "format1_studies", tmp_path, dirs_exist_ok=True)
    assert main(["drop", str(tmp_path), "study=[signals,rounds,phase,noise]"]) == 0
    for flags in (["--x", "k"], []):
        assert main(["report", str(tmp_path), *flags]) == 0
        axes = {
            name: set(pd.read_csv(tmp_path / f"figures/{name}.csv")["x"])
            for name in ("fig1_accuracy", "budget", "budget_by_k")
        }
        assert axes == {"fig1_accuracy": {19, 37}, "budget": {1, 8}, "budget_by_k": {19}}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("report out --x nonsense", "no setting nonsense; choose from n, s, k"),
        ("report out --y nonsense", "--y=nonsense is unknown; choose from jaccard, success"),
        ("report nowhere", "nowhere holds no results"),
        ("drop out nonsense=1", "no setting nonsense"),
        ("drop out s=3", "no row of out has s=3"),
        ("drop out s", "write KEY=VALUE"),
    ],
)
def test_a_bad_request_changes_nothing(out, capsys, arguments, message):
    before = contents(out)
    assert main(arguments.split()) == 2 and message in capsys.readouterr().err
    assert contents(out) == before


def test_dropped_rows_count_nowhere_until_run_again_or_put_back(out, capsys, undrawn):
    rows, stored = load_results(out), contents(out / "trials")
    assert (
        main(["drop", "out", "level=0.4", "s=[2,3]"]) == main(["drop", "out", "method=broken"]) == 0
    )
    assert "Set aside 6 of 40 rows" in capsys.readouterr().out
    assert len(load_results(out)) == 30 and contents(out / "trials") == stored
    assert len(pd.read_csv(out / "figures/recovery.csv")) == 10
    assert "Running 6 rows" in here(".", "run", "study.yaml", "methods=mine", "report=false")
    assert len(load_results(out)) == 36
    shutil.rmtree(out / "dropped")
    assert len(load_results(out)) == len(rows)


def test_a_figure_goes_with_its_rows_but_a_users_files_stay(out):
    (out / "figures/recovery.tex").write_text("my own caption")
    (out / "figures/sketch.pdf").write_text("mine")
    assert main(["drop", "out", "n=60"]) == 0
    left = {path.name for part in ("figures", "tables") for path in (out / part).iterdir()}
    assert left == {"recovery.tex", "sketch.pdf"} and not (out / "index.html").exists()


def test_a_figure_goes_when_its_file_no_longer_states_it(out, undrawn):
    Path("study.yaml").write_text(STUDY.partition("figures:")[0], "utf-8")
    assert main(["run", "study.yaml", "methods=htp"]) == 0
    usual = ("accuracy", "success", "nmse", "time")
    assert figures(out) == {f"my__b_study_{name}" for name in usual}


def test_the_figures_of_a_released_report_go_with_their_rows(tmp_path):
    shutil.copytree(DATA / "format1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "figures").mkdir()
    for name in ("budget.svg", "budget_1col.pdf", "mine.svg"):
        (tmp_path / "figures" / name).write_text(name)
    embedded = base64.b64encode(b"budget.svg").decode()
    (tmp_path / "index.html").write_text(f'<title>randcs report</title><img src="{embedded}">')
    assert main(["drop", str(tmp_path), "n=60"]) == 0
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine.svg"]


def test_two_studies_that_want_one_name_both_get_their_figure(out, undrawn):
    here(".", "run", "study.yaml", "study=other", "methods=htp", "trials=1")
    assert figures(out) == {"recovery", "other_recovery"}
    assert set(pd.read_csv(out / "figures/recovery.csv")["trials"]) == {1, 3}


def test_a_damaged_record_is_named_and_skipped(out, capsys):
    (out / "studies/bad.json").write_text("[1")
    assert main(["drop", "out", "n=60"]) == 0
    assert "skipped the damaged file out/studies/bad.json" in capsys.readouterr().err


def test_the_scripts_draw_what_the_report_draws(tmp_path, undrawn, monkeypatch):
    shutil.copytree(DATA / "format1", tmp_path / "out")
    assert main(["report", str(tmp_path / "out"), "--out", str(tmp_path / "elsewhere")]) == 0
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path / "out")])
    for number, name in enumerate(("fig1_accuracy", "fig2_runtime")):
        runpy.run_path(ROOT / f"scripts/plot_fig{number + 1}.py")
        chart, columns = undrawn[2 * number]
        reported = render(chart.draw(columns), ["pdf"])["pdf"]
        assert (tmp_path / f"out/figures/{name}.pdf").read_bytes() == reported


def test_helpers_draw_the_bytes_that_we_do(monkeypatch):
    monkeypatch.setattr(pictures, "_PANELS_PER_HELPER", 1)
    monkeypatch.setattr(pictures, "cores", lambda: 2)
    tasks = [(chart(made_up("n=100", "s=2", "methods=htp")), 1)] * 5
    drawn = dict(pictures.pictures(tasks))
    assert len(drawn) == 5 and drawn[0] == drawn[4]
