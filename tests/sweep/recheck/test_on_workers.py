"""The check with real workers, and what must happen in them."""

import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from commands import TINY, run, stored

pytestmark = pytest.mark.slow

FILES = {
    "mine.py": """
import numpy as np
from numba import njit
from prox import shrink
@njit(cache=True)
def core(v): return shrink(v)
def compiled(A, b): return core(A.T @ b)
""",
    "reads.py": """
import numpy as np
def data(A, b): return np.loadtxt("scale.txt") * (A.T @ b)
""",
}
STUDY = (
    *("+method.compiled._target_=mine.compiled", "+method.data._target_=reads.data"),
    "methods=[compiled,data]",
)


@pytest.fixture(autouse=True, scope="module")
def patient():
    """A busy machine must not make the check give up."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("randcs.sweep.recheck.probes.MOST_SECONDS", 100)
        yield


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """A jitted helper and a data file are changed to make every answer 0."""
    folder = tmp_path_factory.mktemp("changed")
    for name, code in FILES.items():
        (folder / name).write_text(code)
    for scale in (1.0, 0.0):
        helper = f"from numba import njit\n@njit\ndef shrink(v): return {scale} * v"
        (folder / "prox.py").write_text(helper)
        (folder / "scale.txt").write_text(str(scale))
        output = run(folder, *STUDY)
    errors = stored(folder).groupby("method")["relative_error"].agg(set)
    return SimpleNamespace(folder=folder, output=output, errors=errors)


def test_a_changed_data_file_is_an_edit(changed):
    assert "reads.data has changed" in changed.output and changed.errors["data"] == {1}


def test_numbas_cache_does_not_bring_back_an_edited_helper(changed):
    assert changed.errors["compiled"] == {1}


def test_a_run_writes_nothing_into_the_users_numba_cache(changed):
    assert not list(changed.folder.rglob("*.nb[ic]"))


def test_the_check_gives_up_at_its_deadline(changed, monkeypatch):
    monkeypatch.setattr("randcs.sweep.recheck.probes.MOST_SECONDS", 0.01)
    output = run(changed.folder, *STUDY)
    assert "that took over 0.01 s" in output and "Nothing to run" in output


@pytest.mark.skipif(not shutil.which("octave"), reason="it needs GNU Octave")
def test_a_m_file_is_checked_too(tmp_path, monkeypatch):
    code = "function x = mine(A, b)\nx = str2double(getenv('SCALE')) * (A' * b);\nend"
    (tmp_path / "mine.m").write_text(code)
    for scale in ("1", "0"):
        monkeypatch.setenv("SCALE", scale)
        output = run(tmp_path, "+method.mine._target_=mine.m", "methods=mine")
    assert "mine.m has changed" in output and set(stored(tmp_path)["relative_error"]) == {1}


def test_built_in_methods_import_nothing_of_the_check(changed):
    program = (
        f"import sys, randcs.cli; randcs.cli.main(['run', *{TINY}, 'methods=oracle']);"
        "print([name for name in sys.modules if 'recheck' in name or 'code.hints' in name])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=changed.folder).endswith(
        b"[]\n"
    )
