"""Which functions keep numba's disk cache while a run's copy of the code is in force."""

import subprocess
import sys

import pytest

PROGRAM = """
from randcs.trial.code.snapshot import take_snapshot
def has_cache(function): return function.stats.cache_path is not None
for _ in ("numba is yet to be imported", "it has been"):
    with take_snapshot(["mine.f"], {}).in_force():
        import mine, numba, colorsys
        print(has_cache(mine.f), has_cache(numba.njit(cache=True)(colorsys.rgb_to_yiq)))
import mine
print(has_cache(mine.f))
"""


@pytest.mark.slow
def test_only_the_users_functions_lose_it_and_only_meanwhile(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "mine.py").write_text("import numba\n@numba.njit(cache=True)\ndef f(): return 1")
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path, text=True)
    assert printed.splitlines() == ["False True", "False True", "True"]
