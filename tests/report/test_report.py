"""The report's files, from a study that is really run."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from commands import here

from randcs import load_results, report
from randcs.cli import main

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

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("default::UserWarning")]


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


def test_a_figure_comes_in_every_form(out):
    names = {path.name for path in (out / "figures").iterdir()}
    drawn = {f"recovery{w}.{end}" for w in ("", "_1col") for end in ("pdf", "svg", "png")}
    assert names == drawn | {"recovery.tex", "recovery.csv"}


def test_a_figures_csv_file_has_a_line_for_each_point(out):
    table = pd.read_csv(out / "figures/recovery.csv")
    assert ",".join(table) == "method,x,value,low,high,trials,failed,sigma_w,level,unconverged"
    assert len(table) == 16 and set(table.loc[table["method"] == "mine", "level"]) == {0.4, 0.6}
    broken = table[table["method"] == "broken"]
    assert set(zip(broken["value"], broken["trials"], broken["failed"], strict=True)) == {(0, 1, 1)}


def test_the_folder_remembers_its_figures(out):
    before = contents(out)
    for part in ("figures", "tables"):
        shutil.rmtree(out / part)
    Path("study.yaml").unlink()
    assert main(["report", "out"]) == 0 and contents(out) == before


def test_the_folder_remembers_its_looks(out):
    figure = report.plot(load_results(out).query("sigma_w == 0 and s == 2"), x="level")
    handle, text = figure.legends[0].legend_handles[0], figure.legends[0].get_texts()[0]
    assert (text.get_text(), handle.get_color(), handle.get_marker()) == (LABEL, "teal", "1")


def test_a_report_of_the_same_rows_touches_no_file(out, undrawn):
    before = {path: path.stat().st_mtime_ns for path in contents(out)}
    assert main(["report", "out"]) == 0 and not undrawn
    assert {path: path.stat().st_mtime_ns for path in contents(out)} == before


def test_only_a_spoilt_picture_is_drawn_again(out, undrawn):
    (out / "figures/recovery_1col.png").write_bytes(b"spoilt")
    assert main(["report", "out"]) == 0
    assert [drawing.columns for drawing in undrawn] == [1]


@pytest.mark.parametrize(
    "command", ["run study.yaml methods=htp method.htp._color_=red", "drop out trial=0"]
)
def test_a_new_look_or_new_numbers_are_drawn_again(out, undrawn, command):
    assert main(command.split()) == 0
    assert [drawing.columns for drawing in undrawn] == [2, 1]


@pytest.fixture
def page(ran):
    return (ran / "out/index.html").read_text("utf-8")


def test_the_page_opens_with_the_figures(page):
    assert page.index("<img") < page.index("<table")


@pytest.mark.parametrize(
    "text", ["randcs run study.yaml", "solvers.solve; level = 0.4, 0.6", "(1 failed)", "numpy"]
)
def test_the_page_says_what_was_run(page, text):
    assert text in page


def test_the_page_needs_no_other_file(page):
    assert {link[:5] for link in re.findall(r'(?:src|srcset|href)="([^#].*?)"', page)} == {"data:"}


def test_a_users_study_hears_nothing_of_the_paper(page, ran):
    assert not any(word in page for word in ("Wong", "paper", "RAND"))
    assert not (ran / "out/claims.md").exists()


def test_no_file_holds_an_absolute_path(ran):
    assert not any(str(ran).encode() in data for data in contents(ran / "out").values())


def test_users_text_stays_text_on_the_page(page):
    assert "&lt;script&gt;" in page and "my &lt;b&gt;study" in page and "<script" not in page


def test_users_text_stays_text_in_a_picture(out):
    svg = ElementTree.parse(out / "figures/recovery.svg")
    assert not [node for node in svg.iter() if "script" in node.tag]


def test_users_text_stays_text_in_a_table(out):
    assert r"\$\textbackslash{}frac\{" in (out / "tables/recovery.tex").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_figure_and_its_table_compile(out):
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    inputs = "".join(rf"\input{{{path.relative_to(out)}}}\par" for path in out.glob("*/*.tex"))
    (out / "paper.tex").write_text(rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "paper"]
    done = subprocess.run(command, cwd=out, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode()


@pytest.fixture
def viewed(out, undrawn):
    assert main(["report", "out", "--x", "sigma_w"]) == 0
    assert main(["report", "out", "--y", "seconds"]) == 0
    return out


def test_x_and_y_each_add_a_figure(viewed):
    assert figures(viewed) == {"recovery", "recovery_by_sigma_w", "seconds"}
    assert set(pd.read_csv(viewed / "figures/recovery_by_sigma_w.csv")["x"]) == {0, 0.1}


def test_figures_of_x_and_y_outlast_the_next_run(viewed):
    made = contents(viewed / "figures")
    assert main(["run", "study.yaml", "methods=htp"]) == 0
    assert contents(viewed / "figures") == made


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


@pytest.fixture
def dropping(out, undrawn):
    """What is printed when 6 of the 40 rows are dropped, and then 4 more."""
    return here(".", "drop", "out", "level=0.4", "s=[2,3]") + here(
        ".", "drop", "out", "method=broken"
    )


def test_dropped_rows_count_nowhere(out, dropping):
    assert "Set aside 6 of 40 rows" in dropping
    assert len(load_results(out)) == 30
    assert len(pd.read_csv(out / "figures/recovery.csv")) == 10


def test_dropped_rows_are_run_again(out, dropping):
    assert "Running 6 rows" in here(".", "run", "study.yaml", "methods=mine", "report=false")
    assert len(load_results(out)) == 36


def test_dropped_rows_stay_in_their_files_and_can_be_put_back(out, ran, dropping):
    assert sorted(contents(out / "trials").values()) == sorted(
        contents(ran / "out/trials").values()
    )
    shutil.rmtree(out / "dropped")
    assert len(load_results(out)) == 40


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


def test_two_studies_that_want_one_name_both_get_their_figure(out, undrawn):
    here(".", "run", "study.yaml", "study=other", "methods=htp", "trials=1")
    assert figures(out) == {"recovery", "other_recovery"}
    assert set(pd.read_csv(out / "figures/recovery.csv")["trials"]) == {1, 3}


def test_a_damaged_record_is_named_and_skipped(out, capsys):
    (out / "studies/bad.json").write_text("[1")
    assert main(["drop", "out", "n=60"]) == 0
    assert "skipped the damaged file out/studies/bad.json" in capsys.readouterr().err
