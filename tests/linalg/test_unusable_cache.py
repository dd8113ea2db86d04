"""numba's cache when it is damaged, or has nowhere to go."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import run
from faults import assert_whole, linux_only, obey_permissions

import randcs.baselines
import randcs.conf

pytestmark = pytest.mark.slow


def test_a_damaged_or_unwritable_numba_cache_costs_only_a_compilation(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from randcs.linalg.jit import jit\n@jit()\ndef f(x): return x + 1"
    )
    code = """
import importlib, pathlib, loop
for spoil in ("*.nbc", "*.nbi", None, "folder"):
    assert importlib.reload(loop).f(1) == 2
    hits = sum(loop.f.stats.cache_hits.values())
    for path in pathlib.Path("__pycache__").glob({"folder": "*.nb?"}.get(spoil, spoil or "none")):
        path.write_bytes(b"") if spoil != "folder" else (path.unlink(), path.mkdir())
assert hits == 1 and importlib.reload(loop).f(1) == 2
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


@linux_only
def test_a_read_only_install_runs_with_a_read_only_home(tmp_path):
    site = tmp_path / "site"
    for package in (randcs, randcs.baselines, randcs.conf):
        target = site.joinpath(*package.__name__.split("."))
        source = Path(package.__file__).parent
        shutil.copytree(
            source, target, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True
        )
    for folder in (site, *(path for path in site.rglob("*") if path.is_dir())):
        folder.chmod(0o555)
    caches = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR")
    env = {name: value for name, value in os.environ.items() if name not in caches}
    env |= {"HOME": str(site), "PYTHONPATH": str(site), "NUMBA_DEBUG_CACHE": "1", "NUMBA_OPT": "0"}
    output = run(tmp_path, "methods=gpsr", "kernels=textbook", env=env, preexec_fn=obey_permissions)
    assert "[cache]" not in output  # or it was not this copy that ran
    assert_whole(tmp_path, 3)
