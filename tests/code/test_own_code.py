"""Editing, debugging and replaying a solver."""

import os
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from commands import RANDCS, calls, here, lives, own, run, stored, wait_until
from made_up import cases, instance_of, measured, points
from problems import DATA, planted
from scipy import io

from randcs import load_instance
from randcs.code.snapshot import take_snapshot
from randcs.console import progress
from randcs.pools.job import Job
from randcs.sweep.queue import Queue

MINE = ("+method.mine._target_=mine.solve", "methods=mine", "workers=1")
SOLVER = """import numpy as np
from helpers.levels import LEVEL
def solve(A, b):
    v = A.T @ b
    return np.where(abs(v) > LEVEL, v, 0)
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "helpers").mkdir()
    (tmp_path / "helpers/__init__.py").write_text("from . import levels")
    set_level(tmp_path, 0.5)
    (tmp_path / "mine.py").write_text(SOLVER)
    return tmp_path


def set_level(folder, level):
    (folder / "helpers/levels.py").write_text(f"LEVEL = {level}")


def test_a_fingerprint_follows_the_code_and_its_imports_but_not_comments(folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)

    def version(name="mine.solve"):
        return take_snapshot([name], {}).versions[name]

    first = version()
    (folder / "mine.py").write_text(f'"""Mine."""\n# a note\n\n{SOLVER.replace(" @ ", "@")}')
    (folder / "unused.py").write_text("x = 1")
    assert version() == first and "mine" not in sys.modules
    set_level(folder, 0.6)
    assert version() != first and version("numpy.dot") == np.__version__
    assert {case.functions == [] for case in cases("methods=[rand,htp,lasso]")} == {True}


def test_an_edit_is_run_again_never_pooled_and_can_be_undone(folder):
    run(folder, *MINE, "trials=10")
    before = stored(folder)
    set_level(folder, 9.9)  # the same size, and perhaps the same second
    output = run(folder, *MINE, "trials=5")
    assert "mine.solve has changed" in output and "Running 5 rows" in output
    (point,) = points(stored(folder))
    assert (point.value, point.trials) == (0, 5) and before["jaccard"].mean() > 0.2
    set_level(folder, 0.5)
    output = run(folder, *MINE, "trials=10")
    assert "back at an earlier version" in output and "Nothing to run" in output
    assert stored(folder).equals(before) and len(pd.read_parquet(folder / "out/trials")) == 15


def test_an_edited_problem_function_runs_every_method_again(tmp_path):
    for ones in (1, 2):
        code = f"import numpy\ndef z(rng, n, s): return numpy.arange(n) < {ones}"
        (tmp_path / "spikes.py").write_text(code)
        assert "Running 3 rows" in run(tmp_path, "signal=spikes.z", "methods=oracle", "workers=1")
    assert len(stored(tmp_path)) == 3


def test_a_file_edited_during_a_run_is_not_what_its_new_workers_run(folder):
    edits_and_dies = """
    if A.shape[1] != 64 and not os.path.exists("died"):
        open("died", "w").close()
        open("helpers/levels.py", "w").write("LEVEL = 9.9")
        os._exit(1)
    v = """
    (folder / "mine.py").write_text("import os\n" + SOLVER.replace("\n    v = ", edits_and_dies))
    run(folder, *MINE)
    assert (folder / "died").exists() and stored(folder)["jaccard"].min() > 0
    assert "has changed" in run(folder, *MINE) and stored(folder)["jaccard"].max() == 0


def test_format_1_rows_count_as_done_until_a_redo_and_are_then_not_pooled(folder):
    shutil.copytree(DATA / "format1_own", folder / "out")
    output = run(folder, *MINE, "trials=4")
    assert "Nothing to run" in output and output.count("add 'redo=[mine]'") == 1
    shutil.copytree(folder / "out", folder / "edited")
    run(folder, *MINE, "trials=2", "redo=[mine]")
    assert len(stored(folder)) == 2
    set_level(folder, 0.6)
    assert "Running 4 rows" in run(folder, *MINE, "trials=4", "results=edited")


def test_a_failure_is_traced_stopped_and_replayed(folder):
    broken = SOLVER.replace("v = A.T @ b", "v = np.linalg.solve(A, b)")
    (folder / "mine.py").write_text(broken)
    output = run(folder, *MINE, "methods=[mine,htp]", "s=[3,4]", "trials=100", status=1)
    counts = stored(folder).groupby("method").size().to_dict()
    assert counts == {"htp": 200, "mine": 5} and "Stopped mine" in output
    assert "trial 0 of n=60, s=3, at mine.py, line 4" in output
    trace = stored(folder)["traceback"].dropna().iloc[0]
    assert trace.startswith('File "mine.py", line 4, in solve\n  v = np') and ' "/' not in trace
    command = shlex.split(next(line for line in output.splitlines() if "randcs replay" in line))
    assert command[1:] == ["replay", "out", "--method", "mine", "--trial", "0", "s=3"]

    debugged = subprocess.run(
        [*RANDCS, *command[1:], "--pdb"],
        cwd=folder,
        input="up 2\np b.shape\nq\n",
        capture_output=True,
        text=True,
    )
    assert (
        debugged.returncode == 1 and "LinAlgError" in debugged.stderr and "(25,)" in debugged.stdout
    )
    (folder / "mine.py").write_text(SOLVER)
    before = stored(folder)
    assert "jaccard" in here(folder, *command[1:], "--save", "p.mat") and stored(folder).equals(
        before
    )
    saved, instance = io.loadmat(folder / "p.mat"), instance_of("n=60", "s=3", "k=25")
    assert np.array_equal(saved["A"], instance.matrix(0)) and np.array_equal(
        saved["z"][:, 0], instance.z
    )
    for words, message in (
        ("htp", "pick one, such as s=3"),
        ("htp s=9", "no row"),
        ("x", "choose"),
    ):
        assert message in here(folder, "replay", "out", "--method", *words.split(), status=2)


@pytest.mark.parametrize(
    ("errors", "cells", "given_up"),
    [(["a 1", "a 2"] * 3, 1, True), (["a", "b"] * 3, 1, False), (["a"] * 7 + [None], 8, False)],
)
def test_a_method_is_stopped_only_if_every_cell_fails_alike(errors, cells, given_up):
    planned = cases("n=60", f"s={[*range(1, cells + 1)]}", "methods=htp")
    jobs = [Job(case, trial) for trial in range(9) for case in planned]
    for earlier, expected in (((), given_up), (cases("n=70", "s=1", "methods=htp"), False)):
        queue = Queue(jobs, [*earlier], set())
        for error in errors:
            for job in queue.take():
                queue.note(job, {"status": "error" if error else "ok", "error": error})
        assert bool(queue) != expected


def test_a_time_limit_ends_compiled_code_and_its_children(tmp_path):
    stuck = (*own("mine", "stuck"), "methods=mine", "trials=4", "workers=2")
    output = run(tmp_path, *stuck, "time_limit=0.3", status=1)
    rows = stored(tmp_path)
    hung = [load_instance(row)[1][0] > 0 for _, row in rows.iterrows()]
    assert (rows["error"] == "it ran over time_limit=0.3").tolist() == hung and 0 < sum(hung) < 4
    assert "solvers.py, line" in output and "a higher time_limit" in output
    wait_until(lambda: not any(map(lives, (pid for _, pid in calls(tmp_path)))), 5)
    assert "Nothing to run" in run(tmp_path, *stuck, "time_limit=0.3", status=1)
    assert f"Running {sum(hung)} rows" in run(tmp_path, *stuck, "time_limit=0.4", status=1)


def test_a_time_limit_ends_a_solver_that_is_stuck_in_its_warm_up_too(tmp_path):
    hurried = "import randcs.pools.limit as limit; limit.WARM_UP_SECONDS = 0"
    (tmp_path / "sitecustomize.py").write_text(hurried)
    stuck = (*own("mine", "stuck", always=True), "methods=mine", "trials=1", "time_limit=1")
    run(tmp_path, *stuck, status=1, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert stored(tmp_path)["time_limit"].tolist() == [1] and len(calls(tmp_path)) == 2


def test_the_progress_line_names_a_job_that_has_run_for_a_minute(capsys, monkeypatch):
    jobs = [Job(case, 7) for case in cases("n=60", "s=3", "methods=[htp,amp]")]
    monkeypatch.setattr(progress._Lines, "seconds_between_updates", 0)
    progress.Progress(jobs, 2).__enter__().show([(jobs[0], 59), (jobs[1], 65)])
    line = "0 of 2 rows, estimating; amp (n=60, s=3, trial 7) has run for 0:01:05\n"
    assert capsys.readouterr().err == line


def test_sigma_rng_extras_and_the_largest_entries():
    told = (*own("mine", "told", _needs_="[sigma,rng]"), "n=60", "s=3", "k=400", "methods=mine")
    dense, scored = (
        measured(*told, *more, trials=3) for more in ((), ["+method.mine._support_=largest"])
    )
    assert set(dense["jaccard"]) == {3 / 60} and set(scored["jaccard"]) == {1}
    assert dense["relative_error"].equals(scored["relative_error"])
    assert dense["extras"].equals(scored["extras"]) and dense["extras"].nunique() == 3
    assert points(dense, y="extras.sigma")[0].value == pytest.approx(0.1 / 20)


@pytest.mark.parametrize(("what", "message"), [("tuple", "Result.from_x"), ("extras", "one real")])
def test_a_wrong_return_says_what_to_return(what, message):
    rows = measured(*own("mine", "returns", what=what), "n=60", "s=3", "methods=mine", trials=1)
    assert message in rows["error"][0]


def test_recover_runs_the_users_function(tmp_path):
    A, b, z = planted()
    np.savez(tmp_path / "p.npz", A=A, b=b, z=z)

    def recover(flags, status=0):
        return here(tmp_path, "recover", "p.npz", "--method", *flags.split(), status=status)

    recover("solvers.solve --set level=0.7 --out x.npy")
    np.testing.assert_allclose(np.load(tmp_path / "x.npy"), A.T @ b * (abs(A.T @ b) > 0.7))
    assert "nan" not in recover("solvers.spoils") and "200 of 200" in recover(
        "solvers.told --sigma 1"
    )
    assert "give --sigma" in recover("solvers.told", 2) and "tol" in recover(
        "solvers.solve --tol 1", 2
    )
    assert "failed at solvers.py, line" in recover("solvers.faulty --set fault=raises", 2)
