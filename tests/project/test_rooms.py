"""Imports go one way: from room to room, inside a room, and from module to module."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import randcs
import randcs.baselines
from randcs.core.packaged import builtin_entries, packaged

# Each may import itself, `core`, and these.
MAY_IMPORT = {
    "core": [],
    "linalg": [],
    "store": [],
    "decoders": ["linalg"],
    "baselines": ["linalg"],
    "trial": ["linalg", "store.entry", "store.versions"],
    "trial.code": [],
    "trial.problem": ["linalg", "trial.code"],
    "trial.octave": ["trial.code", "trial.clock"],
    "report": ["linalg", "decoders", "store", "trial.problem", "trial.methods"],
    "report.analysis": ["store", "trial.problem", "trial.methods.needs"],
    "report.paper": ["decoders", "store.entry", "trial.problem", "report.analysis"],
    "report.plots": ["linalg", "trial.problem", "report.analysis", "report.style"],
    "sweep": ["linalg", "store", "trial", "report"],
    "sweep.pools": ["linalg", "store.schema", "trial"],
    "inputs": ["store", "trial", "report", "sweep"],
    "inputs.files": [],
    "api": ["store", "sweep", "inputs", "cli.progress", "cli.closing"],
}


@cache
def modules():
    """The parsed source of the randcs that is installed, by each module's name inside it."""
    trees = {}
    for package, prefix in ((randcs, ()), (randcs.baselines, ("baselines",))):
        folder = Path(package.__file__).parent
        for path in folder.rglob("*.py"):
            parts = (*prefix, *path.relative_to(folder).with_suffix("").parts)
            trees[".".join(parts).removesuffix(".__init__")] = ast.parse(path.read_bytes())
    return trees


@cache
def imported_by(module):
    """Every dotted name that it imports: at its top, in a function, or only for its types."""
    names = set()
    for node in ast.walk(modules()[module]):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                names.add(inner if inner.removeprefix("randcs.") in modules() else node.module)
    return names


def ours_in(module):
    return {name[7:] for name in imported_by(module) if name.startswith("randcs.")}


def within(module, *packages):
    return f"{module}.".startswith(tuple(f"{package}." for package in packages))


def test_there_are_nine_rooms():
    rooms = {module.partition(".")[0] for module in modules() if "." in module}
    assert rooms - {"baselines", "conf"} == {
        *("cli", "inputs", "sweep", "report", "trial"),
        *("store", "decoders", "linalg", "core"),
    }


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_run_one_way(room):
    imported = {name for module in modules() if within(module, room) for name in ours_in(module)}
    allowed = (room, "core", *MAY_IMPORT[room])
    assert imported and not {name for name in imported if not within(name, *allowed)}


def test_no_modules_import_each_other():
    graph = {module: ours_in(module) for module in modules()}
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_hydra_stops_at_the_settings():
    importing = [m for m in modules() if any(within(name, "hydra") for name in imported_by(m))]
    assert {module.rpartition(".")[0] for module in importing} == {"inputs.settings"}


@pytest.mark.parametrize("room", ["report.analysis", "report.plots", "sweep", "trial.methods"])
def test_the_general_rooms_name_no_method_and_no_study(room):
    """Some studies are named after the setting that they sweep, and some after a kind of figure."""
    also_settings = {"budget", "noise", "rounds", "flips"}
    also_kinds = {"phase", "transitions", "convergence", "scale"}  # an axis has a scale
    names = {*builtin_entries(), *packaged("experiment")} - also_settings - also_kinds
    labels = {entry["_label_"] for entry in builtin_entries().values()}
    for module, tree in modules().items():
        if not within(module, room):
            continue
        prose = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = {
            node.value
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and id(node) not in prose
        }
        assert not texts & names, module
        assert not {word for text in texts for word in text.split()} & labels, module
