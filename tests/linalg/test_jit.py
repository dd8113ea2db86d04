"""The loss of numba's private cache class costs the cache, and nothing else."""

import runpy
import subprocess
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


def test_loops_come_from_the_cache_if_numba_moves_its_runtime(compiled_twice, monkeypatch):
    monkeypatch.delattr("numba.core.runtime.rtsys")
    assert compiled_twice() == 1


@pytest.mark.slow
def test_cached_loops_run_without_the_import_of_the_compiler():
    program = """
import sys
from randcs.baselines import gpsr
from randcs.linalg.products import warm_up_products
from randcs.trial.problem.instance import Instance
from randcs.core.problem import Problem

warm_up_products("float64")
gpsr(*Instance(Problem(64, 4, 48), 0).pair())
print("numba.np.random.generator_methods" in sys.modules)
"""
    for _ in range(2):  # the first may have to compile
        said = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert said.strip() == "False"
