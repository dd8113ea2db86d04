"""The docs' examples run, their links lead somewhere, and imports go one way."""

import ast
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from commands import here

from randcs.system.packaged import builtin_entries, packaged

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "core": [],
    "system": ["core"],
    "linalg": ["core"],
    "decoders": ["core", "linalg"],
    "baselines": ["core", "system", "linalg"],
    "problem": ["core", "system", "linalg"],
    "store": ["core", "system"],
    "code": ["core", "system"],
    "methods": ["core", "system", "linalg", "problem"],
    "sweep": ["core", "system", "linalg", "problem", "code", "methods", "store", "files.read"],
    "analysis": ["core", "problem.spec"],
    "plots": ["core", "system", "linalg.transition", "problem", "analysis"],
    "paper": ["core", "system", "decoders", "problem", "analysis"],
    "report": [
        "core",
        "system",
        "files.cells",
        "methods.entry",
        "store",
        "analysis",
        "plots",
        "paper",
    ],
    "files": ["core", "system", "linalg", "problem.spec", "code", "methods"],
}


def commands(block):
    return block.replace("\\\n", "").splitlines()


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("own-solver.md", "results/mine/index.html"),
        ("own-data.md", "image.png"),
        ("report.md", "success.pdf"),
    ],
)
def test_the_examples_run_as_written(page, made, tmp_path, undrawn):
    """A block that starts with `# NAME.py` or `# NAME.yaml` is saved; a shell block is run."""
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    text = (ROOT / "docs" / page).read_text("utf-8")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if name := re.match(r"# (\w+\.(?:py|yaml))\n", code):
            (tmp_path / name[1]).write_text(code, "utf-8")
        elif language == "sh" and all(line.startswith("randcs ") for line in commands(code)):
            for line in commands(code):
                here(tmp_path, *shlex.split(line)[1:])
        elif language in ("sh", "python"):
            shell = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run(
                [*shell, code], cwd=tmp_path, env=env, capture_output=True, text=True
            )
            assert done.returncode == 0, code + done.stdout + done.stderr
    assert (tmp_path / made).exists()


def test_every_link_in_the_docs_leads_to_a_file():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))
    ]
    assert links and not [link for page, link in links if not (page.parent / link).exists()]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    folder = ROOT / ("baselines" if package == "baselines" else f"src/randcs/{package}")
    allowed = (package, *MAY_IMPORT[package])
    source = "".join(path.read_text("utf-8") for path in folder.glob("*.py"))
    imported = set(re.findall(r"^ *(?:from|import) randcs\.([\w.]+)", source, re.MULTILINE))
    assert imported and not {name for name in imported if not name.startswith(allowed)}


@pytest.mark.parametrize("package", ["analysis", "plots", "sweep", "methods"])
def test_the_general_rooms_name_no_method_and_no_study(package):
    """Three studies are named after the setting that they sweep, and one after a kind of figure."""
    names = {*builtin_entries(), *packaged("experiment")} - {"budget", "noise", "rounds", "phase"}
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
