"""What a script or a notebook holds that its workers do not."""

import functools
import importlib
import pickle
import sys
from contextlib import chdir

import pytest

import randcs
from randcs.trial.code.changed_settings import changed_settings
from randcs.trial.code.objects import importable_name
from randcs.trial.code.snapshot import take_snapshot

MODULE = """
import time
LEVEL, OPTIONS, STARTED, _cache = 0.0, {"tol": 1}, time.perf_counter_ns(), {}
class Solver:
    steps = 1
def prox(v): return v * getattr(prox, "gain", 1)
def solve(A, b): return 1
def making(level): return lambda A, b: level
made = making(1)
"""
SMALL = {"n": 60, "s": 3, "trials": 1, "report": False, "results": "out", "workers": 1}


@pytest.fixture
def live(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "live.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("live")
    del sys.modules["live"]


def edit(tmp_path):
    (tmp_path / "live.py").write_text(MODULE.replace("return 1", "return 2") + "NEW = 1")


def sentences():
    return changed_settings(take_snapshot(["live.solve"], {}))


@pytest.mark.parametrize(
    ("statement", "start"),
    [
        (
            "live.LEVEL = 0.6",
            "live.LEVEL is 0.6 in this process, but the trials get its file's 0.0",
        ),
        ("live.OPTIONS['tol'] = 2", "live.OPTIONS is {'tol': 2}"),
        ("live.Solver.steps = 2", "live.Solver.steps is 2"),
        ("live.prox.gain = 2", "live.prox.gain is set only in this process"),
        ("live.prox = abs", "live.prox is builtins.abs"),
    ],
)
def test_a_value_that_was_set_in_a_module_is_named(live, statement, start):
    exec(statement)
    (sentence,) = sentences()
    assert sentence.startswith(start)


def test_a_clock_a_private_cache_and_an_edited_function_are_no_settings(live, tmp_path):
    live._cache[1] = 1
    live.SINCE_REMOVED = 1
    edit(tmp_path)
    assert sentences() == [] and sys.modules["live"] is live


def test_a_function_that_autoreload_has_updated_keeps_its_name(live, tmp_path):
    solve = live.solve
    edit(tmp_path)
    solve.__code__ = importlib.reload(live).solve.__code__
    assert importable_name(solve) == "live.solve"


def test_a_function_from_before_a_reload_is_warned_of(live, tmp_path):
    solve = live.solve
    edit(tmp_path)
    importlib.reload(live)
    with pytest.warns(UserWarning, match="from before live was reloaded"):
        assert importable_name(solve) is None


def test_a_wrapper_does_not_pass_for_the_function_whose_name_it_has(live):
    assert importable_name(functools.wraps(live.solve)(lambda A, b: 0)) is None
    live.made.__qualname__ = "made"
    other = live.making(2)
    other.__qualname__ = "made"
    assert importable_name(other) is None


CELL = """
import functools
@functools.lru_cache(maxsize=7)
def factorial(n): return n * factorial(n - 1) if n else 1
def cached(A, b): return factorial(3) * (A.T @ b)
class ByName:
    def __reduce__(self): return "by_name"
by_name = ByName()
def lost(A, b): return by_name
"""


@pytest.fixture(scope="module")
def cell():
    """The names of a cell, which stand in `__main__` as a notebook's do."""
    exec(CELL, names := {"__name__": "__main__"})
    with pytest.MonkeyPatch.context() as patch:
        for name in ("factorial", "by_name"):
            patch.setattr(sys.modules["__main__"], name, names[name], raising=False)
        yield names


def test_a_cached_function_is_sent_by_value_with_its_size(cell):
    sent = pickle.loads(take_snapshot(["f"], {"f": cell["factorial"]}).objects["f"])
    assert sent is not cell["factorial"] and sent(4) == 24 and sent.cache_info().maxsize == 7


@pytest.mark.slow
def test_what_a_worker_cannot_rebuild_fails_no_other_method(cell, live, tmp_path):
    live.LEVEL = 0.6
    methods = ["oracle", cell["cached"], cell["lost"]]
    with chdir(tmp_path), pytest.warns(UserWarning, match="live.LEVEL is 0.6"):
        rows = randcs.run(**SMALL, methods=methods, measures={"one": lambda x: live.prox(1)})
    errors = rows.set_index("method")["error"]
    assert errors.dropna().index.tolist() == ["lost"] and "by_name" in errors["lost"]
