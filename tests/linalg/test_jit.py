"""The loss of numba's private cache class costs the cache, and nothing else."""

import runpy
import sys

import pytest
from numba.core import caching

from randcs.linalg import jit


@pytest.fixture
def compiled_twice(tmp_path, monkeypatch):
    """Compiles one function as two processes would, and gives the second one's cache hits."""
    loop = tmp_path / "loop.py"
    loop.write_text("def add_one(x):\n    return x + 1\n")
    monkeypatch.syspath_prepend(tmp_path)

    def cache_hits():
        decorator = runpy.run_path(jit.__file__)["jit"]  # as a fresh import would find numba
        for _ in range(2):
            add_one = decorator()(__import__("loop").add_one)
            assert add_one(1) == 2 and add_one.signatures
        return add_one.stats.cache_hits.total()

    yield cache_hits
    sys.modules.pop("loop", None)


def test_a_second_compilation_comes_from_the_cache(compiled_twice):
    assert compiled_twice() == 1


def test_loops_compile_if_numba_drops_the_class(compiled_twice, monkeypatch):
    monkeypatch.delattr(caching, "FunctionCache")
    assert compiled_twice() == 0


def test_loops_compile_if_numba_moves_the_module(compiled_twice, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    assert compiled_twice() == 0


def test_loops_compile_if_the_class_takes_other_arguments(compiled_twice, monkeypatch):
    monkeypatch.setattr(caching.FunctionCache, "__init__", lambda self, function, more: None)
    assert compiled_twice() == 0
