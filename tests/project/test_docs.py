"""The docs' examples run, and their links lead somewhere."""

import os
import re
from importlib.util import find_spec

import pandas as pd
import pytest
from documents import follow, has_ieee_latex
from problems import ROOT

from randcs.core.packaged import packaged


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """A second worker would cost these small runs more than it saves."""
    monkeypatch.setattr("randcs.sweep.pools.local.cores", lambda: 1)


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


@pytest.mark.slow
@pytest.mark.skipif(
    not (find_spec("torch") or os.environ.get("REQUIRE_TORCH")), reason="needs PyTorch"
)
def test_the_learned_solver_gets_further_in_its_layers_than_its_rivals_do(tmp_path, undrawn):
    etas = [f"method.{name}._sweep_.eta=[0.016,0.064]" for name in ("ist", "fista")]
    follow("learned.md", tmp_path, "snr_db=40", "trials=6", "method.lista.steps=60", *etas)
    layers = pd.read_csv(tmp_path / "results/learned/figures/layers.csv")
    at_16 = layers[layers["x"] == 16].set_index("method")["value"]
    assert len(at_16) == 4 and at_16["lista"] < at_16[["ist", "fista"]].min() - 10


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
