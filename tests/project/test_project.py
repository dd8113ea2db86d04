"""The docs' examples run, their links lead somewhere, and imports go one way."""

import ast
import re

import pandas as pd
import pytest
from documents import follow, has_ieee_latex
from problems import ROOT

from randcs.system.packaged import builtin_entries, packaged

MAY_IMPORT = {
    "core": [],
    "system": ["core"],
    "linalg": ["core"],
    "decoders": ["core", "linalg"],
    "baselines": ["core", "system", "linalg"],
    "problem": ["core", "system", "linalg", "code"],
    "store": ["core", "system"],
    "code": ["core", "system"],
    "octave": ["core", "system", "code"],
    "methods": ["octave", "core", "system", "linalg", "problem", "code"],
    "pools": ["core", "system", "linalg", "problem", "code", "methods", "store.schema"],
    "recheck": ["core", "problem", "code", "methods", "store", "pools"],
    "sweep": ["core", "system", "problem", "code", "methods", "store", "pools", "recheck"],
    "analysis": ["core", "problem.spec"],
    "plots": ["core", "system", "linalg.transition", "problem", "analysis"],
    "paper": ["core", "system", "decoders", "problem", "analysis"],
    "report": [
        "core",
        "system",
        "files.cells",
        "methods.entry",
        "methods.needs",
        "problem.parameters",
        "store",
        "analysis",
        "plots",
        "paper",
    ],
    "adaptive": ["core", "methods.case", "store", "sweep", "analysis", "plots.maths", "report"],
    "settings": [
        *("core", "system", "problem", "code", "methods", "store", "sweep"),
        *("pools.job", "files.read", "analysis.measures", "report.study"),
    ],
    "console": ["core", "system", "code", "store", "pools", "sweep", "analysis", "paper", "report"],
    "files": ["octave.source", "core", "system", "linalg", "problem.spec", "code", "methods"],
}


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """A second worker would cost these small runs more than it saves."""
    monkeypatch.setattr("randcs.pools.local.cores", lambda: 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("own-solver.md", "results/mine/index.html"),
        ("methods.md", "example.py"),
        ("own-data.md", "x.png"),
        ("operators.md", "ripples.png"),
        ("report.md", "success.pdf"),
    ],
)
def test_the_examples_run_as_written(page, made, tmp_path, undrawn):
    follow(page, tmp_path)
    assert (tmp_path / made).exists()


@pytest.mark.slow
def test_the_tutorial_ends_in_a_page_with_its_figures(tmp_path):
    follow("tutorial.md", tmp_path)
    figures = tmp_path / "results/next/figures"
    success, error = (pd.read_csv(figures / f"{name}.csv") for name in ("success", "nmse"))
    ours = success.query("method == 'ours'")["value"].tolist()
    assert (
        ours[0] == 1
        and ours[-1] < 0.2
        and error.groupby("method")["value"].sum().idxmin() == "oracle"
    )
    assert pd.read_csv(figures / "transition.csv")["value"].between(0.1, 0.7).all()
    assert (tmp_path / "paper.pdf").exists() or not has_ieee_latex()


def test_every_link_in_the_docs_leads_to_a_file_and_a_heading():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for link, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / link if link else page
            assert target.exists(), (page, link)
            if anchor:
                heads = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", head).lower().replace(" ", "-") for head in heads]
                assert anchor in slugs, (page, link, anchor)


def test_the_docs_commands_mean_the_same_in_every_shell():
    """zsh has no comments at its prompt, and each shell continues a line in its own way."""
    in_double_quotes = r'"[^"$`!%]*"'
    with_a_reference = r"'[^' &|<>^]*\$[^' &|<>^]*'"  # randcs takes off what cmd leaves on
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for block in re.findall(r"^```sh\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.M):
            unquoted = re.sub(f"{in_double_quotes}|{with_a_reference}", "", block)
            assert re.fullmatch(r"[\w+=:./ \n-]+", unquoted), (page.name, block)


def test_the_gallery_has_every_preset():
    shown = re.findall(r"experiment=([\w-]+)", (ROOT / "docs/gallery.md").read_text("utf-8"))
    assert set(shown) == set(packaged("experiment"))


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    folder = ROOT / ("baselines" if package == "baselines" else f"src/randcs/{package}")
    allowed = (package, *MAY_IMPORT[package])
    source = "".join(path.read_text("utf-8") for path in folder.glob("*.py"))
    imported = set(re.findall(r"^ *(?:from|import) randcs\.([\w.]+)", source, re.MULTILINE))
    assert imported and not {name for name in imported if not name.startswith(allowed)}


def test_hydra_stops_at_the_settings():
    importing = {
        path.parent.name
        for path in (ROOT / "src/randcs").rglob("*.py")
        if re.search(r"^ *(from|import) hydra", path.read_text("utf-8"), re.MULTILINE)
    }
    assert importing == {"settings"}


def test_python_does_not_go_through_the_command():
    assert "randcs.cli" not in (ROOT / "src/randcs/api.py").read_text("utf-8")


@pytest.mark.parametrize("package", ["analysis", "plots", "sweep", "pools", "methods", "adaptive"])
def test_the_general_rooms_name_no_method_and_no_study(package):
    """Some studies are named after the setting that they sweep, and some after a kind of figure."""
    also_settings = {"budget", "noise", "rounds", "flips"}
    also_kinds = {"phase", "transitions", "convergence", "scale"}  # an axis has a scale
    names = {*builtin_entries(), *packaged("experiment")} - also_settings - also_kinds
    labels = {entry["_label_"] for entry in builtin_entries().values()}
    for path in (ROOT / "src/randcs" / package).glob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        prose = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = {
            node.value
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and id(node) not in prose
        }
        assert not texts & names, path
        assert not {word for text in texts for word in text.split()} & labels, path
