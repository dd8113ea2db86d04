"""`randcs.run` and `load_instance`, from a program, a script and a notebook."""

import logging
import os
import signal
import subprocess
import sys
from contextlib import chdir
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import hydra
import numpy as np
import pytest
import solvers
from commands import calls, own, run, stored, wait_until
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from jupyter_client.manager import start_new_kernel

import randcs
from randcs.baselines import htp
from randcs.trial.code.objects import Description

SMALL = {"n": 60, "s": 3, "trials": 3, "report": False, "results": "out", "workers": 1}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def state():
    root = logging.getLogger()
    handlers = [signal.getsignal(number) for number in signal.valid_signals()]
    hydras = GlobalHydra.instance().hydra, hydra.version.getbase(), [*ConfigStore.instance().repo]
    logs = root.level, [*root.handlers], root.manager.disable
    return handlers, logs, [*sys.argv], [*sys.path], dict(os.environ), hydras, sys.stdout


@pytest.mark.slow
class TestACallWithEveryKindOfCallable:
    @pytest.fixture(scope="class")
    @classmethod
    def call(cls, tmp_path_factory):
        class Scaled:
            factor = 2

            def __call__(cls, A, b, sparsity):
                return htp(A, b, sparsity).x * cls.factor

        methods = [htp, solvers.solve, lambda A, b, rng: rng.random(60), Scaled(), "omp_batched"]
        settings = SMALL | {"s": np.array([3, 4]), "methods": methods, "signal": solvers.spikes}
        folder = tmp_path_factory.mktemp("call")
        with chdir(folder), hydra.initialize(version_base="1.2"):
            before = state()
            rows = randcs.run(**settings)
            return SimpleNamespace(folder=folder, rows=rows, before=before, after=state())

    def test_it_leaves_the_process_as_it_was(self, call):
        assert call.after == call.before

    def test_each_method_is_named_after_its_callable(self, call):
        assert set(call.rows["method"]) == {"htp", "solve", "lambda", "Scaled", "omp_batched"}
        assert len(call.rows) == 30 and set(call.rows["status"]) == {"ok"}

    def test_load_instance_gives_the_problem_that_a_row_was_scored_on(self, call):
        for _, row in call.rows.query("method == 'Scaled'").iterrows():
            A, b, z = randcs.load_instance(row)
            error = np.linalg.norm(2 * htp(A, b, row["s"]).x - z) / np.linalg.norm(z)
            assert row["relative_error"] == pytest.approx(error)

    def test_the_rows_of_functions_with_a_file_are_the_commands(self, call):
        same = (*own("solve", "solve"), "methods=[solve,htp]", "signal=solvers.spikes")
        assert "Nothing to run" in run(call.folder, *same)


@pytest.mark.slow
class TestACallWithAFileAndNamedMethods:
    @pytest.fixture(scope="class")
    @classmethod
    def rows(cls, tmp_path_factory):
        methods = {"ours": partial(solvers.solve, level=9), "theirs": "rand"}
        with chdir(tmp_path_factory.mktemp("named")):
            Path("study.yaml").write_text("trials: 9\nmatrix: dct\nmethod: {ours: {_label_: Ours}}")
            return randcs.run("study.yaml", **SMALL, methods=methods, noise=lambda rng, Az, _: Az)

    def test_keywords_win_over_the_file_and_the_rest_of_it_stands(self, rows):
        assert rows["trial"].max() == 2 and set(rows["matrix"]) == {"dct"}

    def test_a_dict_names_functions_and_built_in_methods(self, rows):
        assert rows.groupby("method")["jaccard"].max().to_dict() == {"ours": 0, "theirs": 1}

    def test_the_files_label_reaches_a_figure(self, rows):
        assert "Ours" in [text.get_text() for text in randcs.report.plot(rows).legends[0].texts]

    def test_load_instance_stacks_the_matrices_of_several_rounds(self, rows):
        A, b, z = randcs.load_instance(rows.query("method == 'theirs'").iloc[0])
        assert A.shape == (5, 25, 60) and len(b) == 10
        np.testing.assert_allclose(A @ z, b[:5], atol=1e-12)


@pytest.mark.slow
class TestACallWithAProblemAndMeasuresThatHaveNoFile:
    CELL = """
import numpy as np
def make(rng, n, k, s, height):
    A, z = rng.standard_normal((k, n)), height * (np.arange(n) < s)
    return A, A @ z, z, {"hint": z / 2}
def doubles(A, b, hint): return 2 * hint
def peak(x): return FACTOR * x.max()
FACTOR = 1
"""

    @pytest.fixture(scope="class")
    @classmethod
    def runs(cls, tmp_path_factory):
        exec(cls.CELL, names := {"__name__": "__main__"})
        study = SMALL | {
            "problem": names["make"],
            "parameters": {"height": np.array([1, 4])},
            "methods": names["doubles"],
            "measures": {"peak": names["peak"], "exact": lambda x, z: (x == z).all()},
        }
        with chdir(tmp_path_factory.mktemp("own")):
            first = randcs.run(**study)
            names["FACTOR"] = 10
            return first, randcs.run(**study)

    def test_the_rows_have_a_column_for_the_parameter_and_for_each_measure(self, runs):
        rows = runs[0]
        assert len(rows) == 6 and (rows["peak"] == rows["height"]).all() and rows["exact"].all()

    def test_an_edit_to_a_measure_is_noticed(self, runs):
        assert (runs[1]["peak"] == 10 * runs[1]["height"]).all()

    def test_load_instance_calls_the_problem_with_the_rows_parameter(self, runs):
        *_, z = randcs.load_instance(runs[1].query("height == 4").iloc[0])
        assert z.max() == 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"s": 99}, "exceeds n=60"),
        ({"trails": 3}, "unknown key trails"),
        ({"experiment": "nope"}, "choose from"),
        ({"methods": [lambda A, b: 0, lambda A, b: 1]}, "two methods have one name"),
        ({"methods": [lambda A: 0]}, "cannot be called"),
        ({"methods": [partial(solvers.solve, level=(x for x in ()))]}, "cannot be sent"),
        ({"matrix": np.eye(3)}, "save a matrix"),
        ({"n": object()}, "is not a number"),
        ({"figures": {"a": {"y": "R"}}}, "choose from jaccard"),
    ],
)
def test_bad_settings_raise_value_error(settings, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        randcs.run(**SMALL | settings)
    assert not list(tmp_path.iterdir())


CELL = """
import numpy as np
LEVEL, NAMES = 0.5, {"a", "b", "c"}
def keep(v): return np.where(abs(v) > LEVEL, v, 0)
class Solver:
    def __init__(self): self.weights = np.ones(3)
    def __call__(self, A, b, more=1): return keep(A.T @ b) * len(NAMES)
solver = Solver()
"""


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("import", "# a note\n\nimport", True),
        ("def keep(v): ", 'def keep(v):\n    "Mine."\n    ', True),
        ("solver =", "unused = 1\nsolver =", True),
        *(("0.5", "0.6", False), (") > L", ") >= L", False), ("ones(3)", "zeros(3)", False)),
        *(("more=1", "more=2", False), ('"c"', '"d"', False)),
    ],
)
def test_an_objects_fingerprint_follows_all_that_its_code_reaches(old, new, same):
    def digest(text):
        exec(text, names := {"__name__": "__main__"})
        return Description(names["solver"]).digest

    assert (digest(CELL) == digest(CELL.replace(old, new))) == same


@pytest.mark.slow
def test_a_global_that_an_objects_method_reads_is_followed_from_run_to_run():
    exec(CELL, names := {"__name__": "__main__"})
    assert randcs.run(**SMALL, methods=names["solver"])["jaccard"].min() > 0
    names["LEVEL"] = 99
    assert randcs.run(**SMALL, methods=names["solver"])["jaccard"].max() == 0


@pytest.mark.slow
def test_a_script_needs_no_guard_and_ctrl_c_keeps_its_rows(tmp_path):
    (tmp_path / "script.py").write_text(
        f"""{CELL}
import os, sys, time, randcs
def slow(A, b):
    time.sleep(0.05)
    print(time.time(), os.getpid(), file=open("calls.log", "a"), flush=True)
    return solver(A, b)
randcs.run(**{SMALL} | {{"trials": int(sys.argv[1])}}, methods=slow)
"""
    )
    script = [sys.executable, "script.py"]
    with subprocess.Popen([*script, "900"], stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: len(calls(tmp_path)) > 6)
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate(timeout=20)[1]
    assert 5 <= len(stored(tmp_path)) < 900
    assert b"Nothing to run" in subprocess.check_output([*script, "5"])


@pytest.mark.slow
def test_a_notebook_gets_a_progress_bar_and_an_inline_figure():
    manager, client = start_new_kernel(cwd=os.getcwd(), startup_timeout=60)  # noqa: PTH109
    shown = []
    try:
        code = f"{CELL}import randcs\nrows = randcs.run(**{SMALL}, methods=[solver, 'htp'])"
        for cell in (code, "randcs.report.plot(rows)"):
            reply = client.execute_interactive(cell, timeout=90, output_hook=shown.append)
            assert reply["content"]["status"] == "ok", reply["content"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    data = [message["content"]["data"] for message in shown if "data" in message["content"]]
    assert '<progress value="6" max="6">' in str(data) and "image/png" in data[-1]
