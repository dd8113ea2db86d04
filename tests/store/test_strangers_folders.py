"""A results folder from someone else changes nothing outside itself, and loses no row."""

import json
import shutil

import pyarrow.parquet as pq
import pytest
from asking import sweeps_of
from commands import here, run
from in_process import without_processes
from problems import DATA

from randcs import load_results
from randcs.core.errors import InputError
from randcs.report import plot
from randcs.store.read import scan
from randcs.store.schema import REPLACES_KEY

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]

FIGURE = {"y": "jaccard", "x": "s"}
MEASURE = {"target": "mine.f", "settings": "{}", "version": "1", "label": None, "best": None}


@pytest.fixture
def out(tmp_path, monkeypatch):
    """A folder with three rows and one record."""
    without_processes(monkeypatch)
    run(tmp_path, "methods=htp", "study=t")
    return tmp_path / "out"


def state(out, **parts):
    """Put these parts in the folder's record, and return its name."""
    (path,) = out.glob("studies/*.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | parts))
    return f"studies/{path.name}"


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "parts",
    [
        {"figures": {"../../paper/main": FIGURE}},
        {"figures": {"f": 3}},
        {"figures": {"f": {"kind": ["phase"]}}},
        {"figures": {"f": {"where": {"s": {"a": 1}}}}},
        {"figures": {"f": {"ylim": [0, 10**400]}}},
        {"looks": {"htp": {"color": "no colour"}}},
        {"looks": {"htp": {"shape": "round"}}},
        {"looks": {"htp": 3}},
        {"looks": {"\ud800": 3}},
        {"style": {"font": "comic"}},
        {"style": {"ours": [{}]}},
        {"style": {"sheet": "ggplot"}},
        {"style": {"sheet": {"lines.linewidth": "thick"}}},
        {"view": {"y": ["a"]}},
        {"measures": {"m": 3}},
        {"measures": {"m": MEASURE | {"best": "most"}}},
        {"measures": {"m": MEASURE | {"label": ["a"]}}},
        {"measures": {"method": MEASURE}},
        {"versions": {"mine.f": 3}},
        {"last": "2026-01-01"},
        {"first": "9 in the morning"},
        {"defaults": {"mine.f": 3}},
        {"defaults": {"mine.f": {"gain": [1]}}},
        {"s_share_of": "m"},
    ],
    ids=lambda parts: str(parts)[:50],
)
def test_a_bad_part_of_a_record_gets_one_line_and_costs_no_row(tmp_path, out, parts):
    name = state(out, **parts)
    said = here(tmp_path, "report", "out").splitlines()
    (warning,) = [line for line in said if line.startswith("warning")]
    assert name in warning
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert "Nothing to run" in run(tmp_path, "methods=htp", "study=t")


def test_plot_passes_over_a_bad_part_and_keeps_the_others(out):
    name = state(out, style={"font": "comic", "names": {"htp": "Theirs"}})
    with pytest.warns(UserWarning, match=name):
        figure = plot(load_results(out), **FIGURE)
    assert [text.get_text() for text in figure.legends[0].texts] == ["Theirs"]


def test_what_an_earlier_release_allowed_is_still_drawn(tmp_path, out, undrawn):
    state(out, figures={"aux": FIGURE}, looks={"htp": {"label": "x" * 10**6}})
    assert "warning" not in here(tmp_path, "report", "out")
    assert (out / "figures/t_aux.pdf").exists()
    assert undrawn[0].chart.looks["htp"].label == "x" * 499 + "…"


def test_replay_calls_no_library_on_a_records_word_alone(tmp_path, out):
    (tmp_path / "paper").mkdir()
    deleting = {"target": "shutil.rmtree", "settings": json.dumps({"path": "paper"})}
    state(
        out, measures={"m": MEASURE | deleting, "size": MEASURE | {"target": "numpy.linalg.norm"}}
    )
    said = here(tmp_path, "replay", "out", "--method", "htp")
    assert (tmp_path / "paper").exists() and "left out the measure m " in said and "\nsize " in said


def test_a_list_of_written_files_removes_none_outside(tmp_path, out):
    here(tmp_path, "report", "out")
    shutil.copy(out / "index.html", tmp_path / "mine.html")
    stamp = json.loads((out / ".report.json").read_text())["index.html"]
    (out / ".report.json").write_text(json.dumps({"figures/../../mine.html": stamp}))
    here(tmp_path, "report", "out")
    assert (tmp_path / "mine.html").exists()
    (out / ".report.json").write_text("[")
    assert "damaged file out/.report.json" in here(tmp_path, "report", "out")


@pytest.mark.parametrize(
    ("folder", "words", "status"),
    [
        ("figures", ["report", "out"], 2),
        ("tables", ["report", "out"], 2),
        ("dropped", ["drop", "out", "trial=0"], 2),
        ("studies", ["report", "out", "--y", "success"], 0),
        ("trials", ["run", "results=out", "n=60", "s=2", "trials=1", "methods=htp"], 2),
    ],
)
def test_nothing_is_written_through_a_linked_folder(tmp_path, out, folder, words, status):
    (out / folder).mkdir(exist_ok=True)
    elsewhere = (out / folder).rename(tmp_path / "elsewhere")
    (out / folder).symlink_to(elsewhere)
    before = files_in(elsewhere)
    assert f"{folder} leads outside out" in here(tmp_path, *words, status=status)
    assert files_in(elsewhere) == before and len(load_results(out)) == 3


@pytest.mark.parametrize("name", ["index.html", ".report.json", "figures/t_time.tex"])
def test_a_linked_file_is_replaced_and_not_written_through(tmp_path, out, name):
    (tmp_path / "mine").write_text("{}")
    (out / "figures").mkdir()
    (out / name).symlink_to(tmp_path / "mine")
    here(tmp_path, "report", "out")
    assert (tmp_path / "mine").read_text() == "{}" and not (out / name).is_symlink()


@pytest.mark.parametrize("name", ["launcher", "launcher/multirun.yaml", "launcher/0/job.log"])
def test_a_launcher_is_refused_a_folder_with_a_link_that_leads_outside(tmp_path, out, name):
    pytest.importorskip("submitit")
    (out / name).parent.mkdir(parents=True, exist_ok=True)
    (out / name).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match=f"{name} leads outside"):
        sweeps_of("-m", "hydra/launcher=submitit_local", f"results={out}", "n=60", "s=3")


def test_the_results_folder_itself_may_be_a_link(tmp_path, out):
    out.symlink_to(out.rename(tmp_path / "scratch"))
    assert "warning" not in run(tmp_path, "methods=sp", "study=t", "report=true")
    here(tmp_path, "drop", "out", "method=htp")
    assert set(load_results(tmp_path / "scratch")["method"]) == {"sp"}


def say_it_replaces(path, names, rows=slice(None), source=None):
    table = pq.read_table(source or path)[rows]
    pq.write_table(
        table.replace_schema_metadata(table.schema.metadata | {REPLACES_KEY: names}), path
    )


@pytest.mark.parametrize(
    "names", ['["a.parquet", "b.parquet", "../../c.parquet"]', "[", "3", "[[]]"]
)
def test_a_file_replaces_only_those_whose_rows_it_has(tmp_path, names):
    source = min((DATA / "format3/trials").iterdir())
    (tmp_path / "trials").mkdir()
    say_it_replaces(tmp_path / "trials/a.parquet", names, slice(1), source)
    say_it_replaces(tmp_path / "trials/b.parquet", names, slice(1, None), source)
    found = scan(tmp_path)
    assert found.merged == [] and len(found.table) == len(pq.read_table(source))
    assert len(found.damaged) == (0 if "parquet" in names else 2)


def test_the_parts_of_a_merged_file_are_deleted_only_inside_the_folder(tmp_path, out):
    (whole,) = (out / "trials").iterdir()
    say_it_replaces(out / "trials/part.parquet", "[]", slice(1), whole)
    say_it_replaces(whole, '["part.parquet"]')
    assert scan(out).merged == [out / "trials/part.parquet"]
    (out / "trials").symlink_to((out / "trials").rename(tmp_path / "elsewhere"))
    assert scan(out).merged == []
