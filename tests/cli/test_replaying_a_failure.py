"""From a solver's failure to its replay."""

import shlex
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from commands import RANDCS, here, run, stored
from made_up import instance_of
from own_code import MINE, SOLVER, write_solver
from scipy import io

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    broken = SOLVER.replace("v = A.T @ b", "v = np.linalg.solve(A, b)")
    folder = write_solver(tmp_path_factory.mktemp("failed"), broken)
    output = run(folder, *MINE, "methods=[mine,htp]", "s=[3,4]", "trials=100", status=1)
    (command,) = [line for line in output.splitlines() if "randcs replay" in line]
    return SimpleNamespace(folder=folder, output=output, replay=shlex.split(command)[1:])


def test_a_method_that_always_fails_is_stopped_and_the_others_go_on(failed):
    assert stored(failed.folder).groupby("method").size().to_dict() == {"htp": 200, "mine": 5}
    assert "Stopped mine" in failed.output


def test_the_run_names_the_first_failure_and_the_command_to_replay_it(failed):
    assert "trial 0 of n=60, s=3, at mine.py, line 4" in failed.output
    assert failed.replay == ["replay", "out", "--method", "mine", "--trial", "0", "s=3"]


def test_the_stored_traceback_starts_in_the_users_file_and_names_no_folder(failed):
    trace = stored(failed.folder)["traceback"].dropna().iloc[0]
    assert trace.startswith('File "mine.py", line 4, in solve\n  v = np') and ' "/' not in trace


def test_the_debugger_opens_at_the_failure(failed):
    command = [*RANDCS, *failed.replay, "--pdb"]
    typed = "up 2\np b.shape\nq\n"
    done = subprocess.run(command, cwd=failed.folder, input=typed, capture_output=True, text=True)
    assert done.returncode == 1 and "LinAlgError" in done.stderr and "(25,)" in done.stdout


@pytest.fixture
def mended(tmp_path, failed):
    shutil.copytree(failed.folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "mine.py").write_text(SOLVER)
    return tmp_path


def test_a_replay_runs_the_mended_file_and_stores_nothing(failed, mended):
    before = stored(mended)
    assert "jaccard" in here(mended, *failed.replay)
    assert stored(mended).equals(before)


def test_a_replay_saves_the_trials_problem(failed, mended):
    here(mended, *failed.replay, "--save", "p.mat")
    saved, instance = io.loadmat(mended / "p.mat"), instance_of("n=60", "s=3", "k=25")
    assert np.array_equal(saved["A"], instance.matrix(0))
    assert np.array_equal(saved["z"][:, 0], instance.z)


@pytest.mark.parametrize(
    ("words", "message"), [("htp", "pick one, such as s=3"), ("htp s=9", "no row"), ("x", "choose")]
)
def test_a_replay_must_name_one_stored_row(failed, words, message):
    assert message in here(failed.folder, "replay", "out", "--method", *words.split(), status=2)
