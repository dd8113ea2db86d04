"""What real `.m` files do, and how they fail."""

import os
import subprocess
import tarfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from commands import gone, wait_until
from m_files import RUNS_OCTAVE, octaves_under, solver_of, write

from randcs.trial.clock import Clock
from randcs.trial.code.failure import describe_failure, place_of
from randcs.trial.octave.stage import OctaveError

pytestmark = RUNS_OCTAVE

A = np.eye(2)
b = np.array([1.0, 2.0])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def solver_with(body, files=None, **entry):
    write(Path(), {"rivals/f.m": f"function x = f(A, b)\n{body}\n", **(files or {})})
    return solver_of("rivals/f.m", **entry)


def failure_of(solver):
    with pytest.raises(Exception) as raised:  # as a worker catches it
        solver(A, b)
    return describe_failure(raised.value)


def timed(solver, threads=1):
    return solver.call_timed(A, b, {}, Clock(), np.random.default_rng(0), threads)


@pytest.mark.parametrize(
    "habit",
    [
        "for i = 1:3000, fprintf('iteration %d of a solver that talks a lot\\n', i); end",
        "fclose('all'); fopen('log.txt', 'w');",
        "clear all; evalin('base', 'clear all'); evalin('caller', 'clear all'); close all; clc",
        "h = figure; plot(1:3); hold on; set(gca, 'FontSize', 9); set(h, 'Name', 'a'); drawnow",
        "pause; pause(1000);",
        "dbstop if error; keyboard",
        "cd ..",
    ],
)
def test_a_habit_harms_neither_this_call_nor_the_next(habit):
    solver = solver_with(f"{habit}\nx = [3; 4];")
    assert [solver(A, b).x.tolist() for _ in range(2)] == [[3, 4]] * 2


def test_a_solver_writes_nothing_into_the_users_folder(folder):
    solver_with("x = b; save('kept.mat', 'x');")(A, b)
    assert [path.name for path in folder.rglob("*")] == ["rivals", "f.m"]


def test_latin_1_crlf_spaces_private_and_sibling_folders(folder):
    files = {
        "my rivals/one/f.m": b"function x = f(A, b)\r\n%\xe9\r\nx = half(b) ...\r\n + one();\r\n",
        "my rivals/one/private/half.m": "function y = half(b)\ny = b / 2;",
        "my rivals/util's/one.m": "function y = one()\ny = 1;",
    }
    write(folder, files)
    assert solver_of("my rivals/one/f.m", path="my rivals/util's")(A, b).x.tolist() == [1.5, 2]


def test_a_solver_may_add_its_own_folders_and_load_its_own_data():
    body = "addpath(fullfile(fileparts(mfilename('fullpath')), '..', 'lib'));\nx = weigh(b);"
    files = {"lib/weigh.m": "function y = weigh(b)\ny = load('w.txt') * b;", "lib/w.txt": "3"}
    assert solver_with(body, files)(A, b).x.tolist() == [3, 6]


def test_a_script_sees_the_settings(folder):
    write(folder, {"script.m": "x = scale * b;"})
    solver = solver_of("script.m", "script", scale=2)
    solver.check_settings(scale=2)
    assert solver(A, b, scale=2).x.tolist() == [2, 4]


def test_two_solvers_may_have_files_of_one_name(folder):
    write(folder, {f"r{n}/f.m": f"function x = f(A, b)\nx = {n} * b;" for n in (1, 2)})
    one, two = solver_of("r1/f.m"), solver_of("r2/f.m")
    assert [solver(A, b).x[0] for solver in (one, two, one)] == [1, 2, 1]


def test_the_users_functions_go_before_ours():
    files = {f"rivals/{name}.m": f"function y = {name}()\ny = 5;" for name in ("maxk", "grid")}
    assert solver_with("x = [maxk(), grid()];", files)(A, b).x.tolist() == [5, 5]


def test_one_process_serves_every_call_and_the_first_is_not_the_timed_one():
    solver = solver_with("setenv('CALLS', [getenv('CALLS'), '.']); x = numel(getenv('CALLS'));")
    assert [timed(solver).x[0] for _ in range(2)] == [2, 3]


def test_threads_are_pinned():
    body = "x = [str2double(getenv('OPENBLAS_NUM_THREADS')), fftw('threads')];"
    assert timed(solver_with(body), threads=3).x.tolist() == [3, 3]


@pytest.mark.parametrize(
    ("body", "message", "place"),
    [
        ("x = 1;\nx = b(3);", "b(3): out of bound 2", "rivals/f.m, line 3"),
        ("x = 1;\n\nx = 3 +* 2;", "parse error: syntax error", "rivals/f.m, line 4"),
        ("x = repmat();", "Invalid call to repmat", "rivals/f.m, line 2"),
        ("x = helper(b);", "'helper' is undefined; if it is a function", "rivals/f.m, line 2"),
        ("x = lsqr(A, b);", "Octave lacks this function", "rivals/f.m, line 2"),
        ("exit", "the solver called exit", "rivals/f.m, line 2"),
        ("quit(0)", "the solver called quit", "rivals/f.m, line 2"),
        ("x = input('more? ');", "input", "rivals/f.m, line 2"),
        ("builtin('exit', 3)", "Octave exited with status 3", "f.m, line 1"),
        ("system('sleep 100 &'); kill(getpid(), 9);", "Octave was killed", "f.m, line 1"),
    ],
)
def test_a_failure_has_its_message_file_and_line(body, message, place):
    failure = failure_of(solver_with(body))
    assert message in failure["error"] and place_of(failure["traceback"]) == place
    assert "randcs-octave" not in str(failure)


@pytest.mark.parametrize("call", ["y = 1;\nx = f(A, b", "y = 1;\nx = b(3)"])
def test_a_failure_in_the_call_has_its_line_there(call):
    failure = failure_of(solver_with("x = b;", call=call))
    assert place_of(failure["traceback"]) == "_call_, line 2"


def test_the_end_of_the_output_is_kept_with_a_failure():
    body = "for i = 1:50000, fprintf('step %d\\n', i); end\nerror('caf%s', char(233));"
    failure = failure_of(solver_with(body))
    assert failure["traceback"].endswith("  step 49999\n  step 50000")
    assert "caf" in failure["error"] and len(failure["traceback"]) < 1000


def test_a_call_after_a_crash_gets_a_new_process():
    solver = solver_with("if b(1) == 1, kill(getpid(), 9); end\nx = b;")
    failure_of(solver)
    assert solver(A, 2 * b).x.tolist() == [2, 4]


def test_a_solver_that_is_let_go_leaves_no_process_and_no_folder():
    before = set(octaves_under(os.getpid()))
    solver = solver_with("x = b;")
    solver(A, b)
    (octave,) = set(octaves_under(os.getpid())) - before
    its_folder = Path(octave.cwd())
    del solver
    wait_until(lambda: gone(octave) and not its_folder.exists(), 5)


def octave_says(code):
    command = ["octave-cli", "--norc", "--no-history", "--quiet", "--eval", code]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.fixture
def without_the_signal_package(folder, monkeypatch):
    """The folder stands in for the home, so that a package can be installed there."""
    for variable in ("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(variable, str(folder))
    if "signal" in octave_says("pkg list"):
        pytest.skip("Octave's signal package is installed")


@pytest.mark.parametrize(
    ("apt", "advice"),
    [("apt-get", "apt-get install octave-signal"), (None, "pkg install -forge signal")],
)
def test_a_missing_function_is_named_with_its_package(
    without_the_signal_package, monkeypatch, apt, advice
):
    monkeypatch.setattr("randcs.trial.octave.stage.shutil", SimpleNamespace(which=lambda _: apt))
    message = failure_of(solver_with("x = dct(b);"))["error"]
    assert "'dct' is undefined" in message and advice in message


@pytest.fixture
def a_small_signal_package(folder, without_the_signal_package):
    fields = ("Version", "Date", "Title", "Author", "Maintainer", "Description", "Categories")
    description = "Name: signal\n" + "".join(f"{field}: 1.0.0\n" for field in fields)
    stand_in = {
        "DESCRIPTION": description,
        "COPYING": "",
        "inst/dct.m": "function y = dct(b)\ny = -b;",
        "inst/f.m": "function x = f(A, b)\nerror('it has hidden the solver');",
    }
    with tarfile.open("signal.tar.gz", "w:gz") as archive:
        archive.add(write(folder / "signal", stand_in), "signal")
    octave_says("pkg install -local signal.tar.gz")


def test_a_package_is_loaded_for_just_the_calls_that_need_it(a_small_signal_package):
    body = """
        x = exist('dct');
        if b(1) == 1, x = dct(b); end
        if b(1) == 3, name = 'signal'; pkg('load', name); end
        if b(1) == 4, idct(b); end
    """
    solver = solver_with(f"persistent calls = 0; calls += 1;\n{body}\nx *= calls;")
    answers = [solver(A, scale * b).x.tolist() for scale in (1, 2, 3, 2, 1)]
    assert answers == [[-1, -2], [0], [0], [0], [-1, -2]]
    with pytest.raises(OctaveError, match="the installed version of Octave's signal package lacks"):
        solver(A, 4 * b)
