"""What only MATLAB can run is named as the cause, with a way out that works."""

import shutil
import subprocess
from pathlib import Path

import pytest
from m_files import RUNS_OCTAVE, solver_of, write

from randcs.trial.octave.stage import OctaveError

pytestmark = RUNS_OCTAVE

SEVEN_IN_C = """#include "mex.h"
void mexFunction(int nlhs, mxArray *plhs[], int nrhs, const mxArray *prhs[]) {
    plhs[0] = mxCreateDoubleScalar(7);
}
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chooser(files, *calls):
    """A function of a call's number. One Octave serves them all, since starting it is slow."""
    cases = "".join(f"case {number}, x = {call};\n" for number, call in enumerate(calls))
    write(Path(), {"f.m": f"function x = f(A, b)\nswitch b\n{cases}end", **files})
    solver = solver_of("f.m")

    def outcome(number):
        try:
            return solver(1.0, number).x.item()
        except OctaveError as error:
            return str(error)

    return outcome


def test_a_mex_function_that_is_not_built_is_named_as_one():
    unbuilt = ("a.c", "a.mexa64", "private/c.cpp", "d.F", "w.mexw64", "g.mexmaci64", "h.c", "k.c")
    files = dict.fromkeys(unbuilt, "") | {
        "g.m": "%{\nHelp alone.\n%}",
        "h.m": "function y = h(b)\n% Help.\nerror('not built');\nend",
        "k.m": "function y = k(b)\ny = b(2);",
    }
    expected = {
        "a(b)": "mkoctfile --mex a.c",
        "c(b)": "mkoctfile --mex c.cpp",
        "d(b)": "d.F is Fortran",
        "w(b)": "w.mexw64 is a MEX file for MATLAB",
        "g(b)": "g.m holds only the help of g; g.mexmaci64 is a MEX file for MATLAB",
        "h(b)": "mkoctfile --mex h.c",
        "k(b)": "out of bound",
    }
    outcome = chooser(files, *expected)
    for number, words in enumerate(expected.values()):
        assert words in outcome(number)


@pytest.mark.skipif(not shutil.which("mkoctfile"), reason="needs Octave's mkoctfile")
def test_a_mex_function_runs_once_it_is_built_as_advised():
    files = {"seven.c": SEVEN_IN_C, "seven.m": "% Help alone."}
    command = chooser(files, "seven(b)")(0).split(": ")[-1].split()
    subprocess.run(command, check=True)
    assert chooser(files, "seven(b)")(0) == 7


def test_an_arguments_block_is_blamed_only_for_what_it_causes():
    block = "function y = {}\narguments\n  b\n  {}\nend\ny = {};\nend"
    files = {
        "default.m": block.format("default(b, lam)", "lam (1,1) double = 0.5", "lam"),
        "named.m": block.format("named(b, opts)", "opts.lam = 0.5", "opts.lam"),
        "typo.m": block.format("typo(b, lam)", "lam = 0.5", "lamda"),
        "broken.m": block.format("broken(b, lam)", "lam = 0.5", "3 +* 2"),
    }
    calls = ("default(b)", "default(b, 2)", "named(b, 'lam', 2)", "typo(b)", "broken(b)")
    unpassed, passed, named, typo, broken = map(chooser(files, *calls), range(len(calls)))
    assert "ignores the defaults of an arguments block, so pass it to default" in unpassed
    assert passed == 2
    assert "arguments block" in named and "name-value options as one struct" in named
    assert "if it is a function" in typo and broken == "parse error: syntax error"
