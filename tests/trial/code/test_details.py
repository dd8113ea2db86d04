"""Edits that a released fingerprint passes over, and that the details beside it show."""

import importlib
import sys

import pandas as pd
import pytest

from randcs.store.records import Record
from randcs.store.versions import History
from randcs.trial.code.snapshot import take_snapshot

PRELUDE = """
import functools, re, types, scipy.special
def base(A, b, level=0): return level
class Wrap:
    def __init__(self, f, level): functools.update_wrapper(self, f); self.level = level
    def __call__(self, A, b): return self.level
class Dots(dict): __getattr__ = dict.get
"""
OBJECTS = {
    "wrapped partial": "f = functools.update_wrapper(functools.partial(base, level=V), base)",
    "class decorator": "f = Wrap(base, V)",
    "function attribute": "def f(A, b): return f.level\nf.level = V",
    "dict with attributes": "cfg = Dots(level=V)\nf = lambda A, b: cfg.level",
    "mapping proxy": "cfg = types.MappingProxyType({0: V})\nf = lambda A, b: cfg[0]",
    "ufunc": "g = [scipy.special.gamma, scipy.special.exp2][V]\nf = lambda A, b: g(b)",
    "pattern": "word = re.compile('V')\nf = lambda A, b: word",
}
IMPORTS = {
    "path": "import sys\nsys.path.insert(0, 'ops')\nimport prox",
    "path from the file": "sys.path.append(str(Path(__file__).parent / 'ops'))\nimport prox",
    "star": "from ops import *",
    "importlib": "prox = importlib.import_module('ops.prox')",
}


def read(name, given=None, helpers=None):
    code = take_snapshot([name], given or {}, helpers)
    return code.versions[name], code.details[name]


def read_object(code):
    exec(PRELUDE + code, names := {"__name__": "__main__"})
    return read("f", {"f": names["f"]})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "ops").mkdir()
    (tmp_path / "ops/__init__.py").write_text("__all__ = ['prox']")
    (tmp_path / "ops/prox.py").write_text("L = 1")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    for name in ("ops", "ops.prox"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("kind", OBJECTS)
def test_an_edit_to_an_object_shows_in_its_details_alone(kind):
    first, again, edited = (read_object(OBJECTS[kind].replace("V", value)) for value in "001")
    assert first == again and first[0] == edited[0] and first[1] != edited[1]


@pytest.mark.parametrize("kind", IMPORTS)
def test_an_edit_to_a_hinted_file_shows_in_the_details_alone(folder, kind):
    (folder / "mine.py").write_text(IMPORTS[kind])
    version, details = read("mine.solve")
    (folder / "ops/prox.py").write_text("L = 2")
    assert read("mine.solve")[0] == version and read("mine.solve")[1] != details


def test_a_function_named_in_the_settings_is_among_the_details(folder):
    (folder / "mine.py").write_text("")
    assert "ops.prox" in read("mine.solve", helpers={"mine.solve": ["ops.prox.shrink"]})[1]


def test_a_module_that_a_notebook_reaches_through_its_package_is_among_the_details(folder):
    assert "ops.prox" in read_object("import ops.prox\nf = lambda A, b: ops.prox.L")[1]


def test_importing_a_file_that_adds_to_the_path_does_not_change_its_next_version(folder):
    (folder / "mine.py").write_text(IMPORTS["path"])
    first = take_snapshot(["mine.solve"], {})
    with first.in_force():
        importlib.import_module("mine")
    assert take_snapshot(["mine.solve"], {}).versions == first.versions


def test_a_copied_package_has_a_module_that_was_loaded_and_not_copied(folder):
    (folder / "ops/__init__.py").write_text("__all__ = list(map(str.lower, {'PROX'}))")
    (folder / "mine.py").write_text(IMPORTS["star"])
    ours = importlib.import_module("ops.prox")
    with take_snapshot(["mine.solve"], {}).in_force():
        assert importlib.import_module("mine").prox.L == 1
    assert sys.modules["ops.prox"] is ours


@pytest.mark.parametrize(
    ("runs", "details", "fitting"),
    [
        ([], {"h": "1"}, ["v"]),
        ([("v", None)], {"h": "1"}, ["v"]),
        ([("v", {"h": "1"})], {"h": "1", "new": "1"}, ["v"]),
        ([("v", {"h": "1"})], {"h": "2"}, ["v~1"]),
        ([("v", {"h": "1"}), ("v~1", {"h": "2"})], {"h": "1"}, ["v"]),
        ([("v", None), ("v~1", {"h": "2"})], {"h": "3"}, ["v~2"]),
        ([("v", {"h": "1"}), ("v~1", {"h": "2"}), ("v~2", {"h": "3"})], {"h": "4"}, ["v~3"]),
        ([("v", {}), ("v~1", {}), ("w", {})], {}, ["v~1", "v"]),
    ],
)
def test_the_details_choose_among_a_versions_revisions(runs, details, fitting):
    records = [
        Record("", versions={"f": version}, details={} if seen is None else {"f": seen})
        for version, seen in runs
    ]
    history = History(pd.DataFrame({"fingerprint": []}), records, {})
    assert history.fitting("f", "v", details) == fitting
