"""`.m` files of our own, and solvers made of them."""

import os
import shutil

import psutil
import pytest

from randcs.trial.octave.reach import gather
from randcs.trial.octave.solver import OctaveSolver
from randcs.trial.octave.source import parse_source

# With REQUIRE_OCTAVE set, these tests fail where they would have been skipped.
_can_skip = not (shutil.which("octave-cli") or os.environ.get("REQUIRE_OCTAVE"))
RUNS_OCTAVE = [pytest.mark.slow, pytest.mark.skipif(_can_skip, reason="needs GNU Octave")]

# The same solver as `solve` in solvers.py.
THRESHOLD = """function x = threshold(A, b, level)
if nargin < 3, level = 0.5; end
x = A' * b;
x(abs(x) <= level) = 0;
"""


def write(folder, files):
    """Write each file, which is a text or bytes, under its name in the folder."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def bundle_of(target, call=None, path=None, needs=(), **settings):
    reserved = {"_target_": target, "_call_": call, "_path_": path}
    return gather(parse_source("method.mine.", reserved, [*needs], settings))


def solver_of(*arguments, **settings):
    return OctaveSolver(bundle_of(*arguments, **settings))


def octaves_under(pid):
    """The Octave processes that descend from the process with this id."""
    found = []
    for process in psutil.Process(pid).children(recursive=True):
        try:
            if process.name().startswith("octave"):
                found.append(process)
        except psutil.NoSuchProcess:
            continue
    return found
