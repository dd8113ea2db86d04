"""A call sees nothing of those before it, and what that takes is off the clock."""

from pathlib import Path

import numpy as np
import pytest
from m_files import RUNS_OCTAVE, bundle_of, solver_of, write

from randcs.trial.clock import Clock

pytestmark = RUNS_OCTAVE

COUNTS = "persistent calls = 0; mlock(); calls += 1; y = calls;\n"
SLOW_TO_PARSE = "if false\n" + "y = [1, 2] * y + 3;\n" * 2000 + "end\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solver_with(body, files):
    write(Path(), {"f.m": f"function x = f(A, b)\n{body}\n", **files})
    return solver_of("f.m")


def timed(solver, b=1.0):
    clock = Clock()
    result = solver.call_timed(1.0, b, {}, clock, np.random.default_rng(0), 1)
    return result.x.tolist(), clock.cpu_seconds


def test_persistent_variables_last_for_one_call_wherever_they_are():
    places = ("helper", "private/hidden", "+tools/+inner/packed", "@thing/method", "lib/added")
    files = {f"{place}.m": f"function y = {Path(place).name}(~)\n{COUNTS}" for place in places}
    files["@thing/thing.m"] = f"function t = thing()\n{COUNTS}t = class(struct('y', y), 'thing');"
    files["@thing/made.m"] = "function y = made(t)\ny = t.y;"
    counts = "[sub(), helper(), hidden(), tools.inner.packed(), method(t), added()]"
    body = (
        f"addpath('lib'); t = thing(); x = {counts}; addpath('lib'); x = [x + {counts}, made(t)];"
    )
    solver = solver_with(f"{body}\nfunction y = sub()\n{COUNTS}", files)
    assert [timed(solver)[0] for _ in range(2)] == [[1 + 2] * 6 + [1]] * 2


def test_a_file_that_is_reset_is_parsed_off_the_clock():
    places = ("helper", "private/hidden", "+tools/packed", "private/stateless")
    files = {
        f"{place}.m": f"function y = {Path(place).name}()\n{SLOW_TO_PARSE}"
        + ("y = 1;" if "stateless" in place else COUNTS)
        for place in places
    }
    body = """
        helper(); hidden(); tools.packed(); stateless();
        x = 0;
        if b == 2, before = cputime(); nargin('unused'); x = cputime() - before; end
    """
    solver = solver_with(body, files | {"unused.m": f"function unused()\n{SLOW_TO_PARSE}"})
    seconds = min(timed(solver)[1] for _ in range(3))
    (parsing_one,) = solver(1.0, 2.0).x
    assert seconds < parsing_one / 3


def test_nothing_else_that_a_call_changes_reaches_the_next():
    seen_and_changed = [
        ("numel(G)", "G = 1"),
        ("evalin('base', 'exist(''kept'')')", "assignin('base', 'kept', 1)"),
        ("exist('added')", "addpath('lib')"),
        ("exist('primes')", "if b == 3, rmpath(fileparts(which('primes'))); end"),
        ("numel(warning('query', 'my:own').state)", "warning('error', 'my:own')"),
        ("rand()", "rand('seed', 1)"),
        ("old_draw()", "randn()"),
        ("exist('cache.txt', 'file')", "fopen('cache.txt', 'w')"),
        ("numel(fopen('all'))", "fopen('weight.txt')"),
        ("exist('made', 'dir')", "mkdir('made')"),
        ("load('weight.txt')", "dlmwrite('weight.txt', 4)"),
    ]
    seen, changed = zip(*seen_and_changed, strict=True)
    body = f"""
        global G
        x = [{"; ".join(seen)}];
        if b == 1, dlmwrite('weight.txt', 4); else, {"; ".join(changed)}; end
        function y = old_draw()
        rand('seed', 1); y = randn();
    """
    solver = solver_with(body, {"lib/added.m": "function added()", "weight.txt": "3"})
    first, *later = (solver(1.0, b).x.tolist() for b in (1.0, 2.0, 3.0, 1.0))
    assert later == [first] * 3


@pytest.mark.parametrize(
    ("code", "packages"),
    [
        ("pkg load signal image-io; x = 1", {"signal", "image-io"}),
        ("try, pkg('load', 'signal', \"optim\"), end", {"signal", "optim"}),
        ("if b, pkg load signal, end", {"signal"}),
        ("% pkg load signal\npkg unload optim; pkg('load', name)", set()),
    ],
)
def test_the_packages_that_a_solver_loads_are_read_from_its_code(code, packages):
    write(Path(), {"f.m": code})
    assert bundle_of("f.m").packages == packages
