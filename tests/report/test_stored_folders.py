"""Reports of folders that hold the paper's rows, or an earlier release's."""

import base64
import runpy
import shutil
import sys

import pandas as pd
import pytest
from commands import here
from made_up import chart, made_up
from problems import DATA, ROOT

from randcs.cli import main
from randcs.report import pictures
from randcs.report.build import write_report
from randcs.report.plots.frame import render

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.mark.slow
@pytest.mark.parametrize(("n", "appears"), [(2000, True), (1000, False)])
def test_the_paper_appears_only_with_rows_of_its_experiment(tmp_path, undrawn, n, appears):
    write_report(made_up(f"n={n}", "s=20", "methods=omp"), [], tmp_path, "")
    assert ("Wong" in (tmp_path / "index.html").read_text("utf-8")) == appears
    assert ("RAND" in (tmp_path / "claims.md").read_text("utf-8")) == appears


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    """What a reproduction whose rows are all there prints, and its page."""
    folder = tmp_path_factory.mktemp("reproduced")
    shutil.copytree(ROOT / "results/paper/trials", folder / "trials")
    with pytest.MonkeyPatch.context() as patch:
        stand_in = dict.fromkeys(pictures.FORMATS, b"picture")
        patch.setattr(pictures, "_picture", lambda drawing: stand_in)
        patch.setattr(pictures, "cores", lambda: 1)
        output = here(folder, "run", "experiment=reproduce", "results=.")
    return output, (folder / "index.html").read_text("utf-8")


@pytest.mark.slow
def test_a_whole_reproduction_ends_with_its_verdicts(reproduced):
    lines = reproduced[0].splitlines()
    assert len(lines) < 20 and lines[-1].endswith("index.html")
    assert "Reproduced: RAND is more accurate than GPSR" in " ".join(lines)


@pytest.mark.slow
def test_a_whole_reproductions_page_opens_with_its_verdicts(reproduced):
    _, page = reproduced
    marks = ["14 claims", "<b>Fig. 1", "<b>Fig. 2", 'id="claims"', "<b>fig1_accuracy_zoom"]
    assert sorted(marks, key=page.index) == marks and page.count("<li>") == 3


@pytest.mark.slow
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


def test_the_figures_of_a_released_report_go_with_their_rows(tmp_path):
    shutil.copytree(DATA / "format1", tmp_path, dirs_exist_ok=True)
    (tmp_path / "figures").mkdir()
    for name in ("budget.svg", "budget_1col.pdf", "mine.svg"):
        (tmp_path / "figures" / name).write_text(name)
    embedded = base64.b64encode(b"budget.svg").decode()
    (tmp_path / "index.html").write_text(f'<title>randcs report</title><img src="{embedded}">')
    assert main(["drop", str(tmp_path), "n=60"]) == 0
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine.svg"]


@pytest.mark.slow
def test_the_scripts_draw_what_the_report_draws(tmp_path, undrawn, monkeypatch):
    shutil.copytree(DATA / "format1", tmp_path / "out")
    assert main(["report", str(tmp_path / "out"), "--out", str(tmp_path / "elsewhere")]) == 0
    monkeypatch.setattr(sys, "argv", ["script", str(tmp_path / "out")])
    for number, name in enumerate(("fig1_accuracy", "fig2_runtime")):
        runpy.run_path(ROOT / f"scripts/plot_fig{number + 1}.py")
        chart, columns = undrawn[2 * number]
        reported = render(chart.draw(columns), ["pdf"])["pdf"]
        assert (tmp_path / f"out/figures/{name}.pdf").read_bytes() == reported


@pytest.mark.slow
def test_helpers_draw_the_bytes_that_we_do(monkeypatch):
    monkeypatch.setattr(pictures, "_PANELS_PER_HELPER", 1)
    monkeypatch.setattr(pictures, "cores", lambda: 2)
    tasks = [pictures.Drawing(chart(made_up("n=100", "s=2", "methods=htp")), 1)] * 5
    drawn = dict(pictures.pictures(tasks))
    assert len(drawn) == 5 and drawn[0] == drawn[4]
