"""A `.m` method's entry, and what is refused before any Octave is started."""

import json
from types import SimpleNamespace

import pytest
from commands import here, run
from m_files import THRESHOLD, write

from randcs.core.imports import from_the_current_folder
from randcs.trial.methods.entries import parse_method


def method(**entry):
    return parse_method("mine", {"_target_": "rivals/f.m"} | entry)


def test_without_a_call_the_needs_follow_A_and_b_in_their_order():
    needs = ["sparsity", "signs", "sigma", "F"]
    assert method(_needs_=needs).source.call == "x = f(A, b, sparsity, sigma, F)"


def test_the_call_and_the_path_are_part_of_the_key():
    entries = {one.entry() for one in (method(), method(_call_="x = b"), method(_path_="lib"))}
    assert len(entries) == 3


def test_a_rows_entry_gives_the_method_back_though_its_call_divides():
    mine = method(_call_="x = f(A'/norm(A), b /2, [p '/lib'])", _path_=["a b"], _needs_=["sigma"])
    assert parse_method("mine", json.loads(mine.published_entry())) == mine


def test_a_rows_entry_has_no_absolute_path():
    call = "addpath('/home/ann/lib'); x = f(A, b)"
    mine = method(_target_="/home/ann/f.m", _path_=["/home/ann/utils"], _call_=call)
    assert "/ann/" not in mine.published_entry() + mine.solver_name


def test_a_python_function_may_still_be_called_m(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, {"dotted.py": "def m(A, b): pass"}))
    with from_the_current_folder():
        assert method(_target_="dotted.m").functions == ["dotted.m"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"_target_": "mine.solve", "_call_": "x = b"}, "_call_ is for a _target_ that is a .m"),
        ({"_needs_": ["rng"]}, "seeded from the trial"),
        ({"_needs_": ["stream"]}, "ask for matrices"),
        ({"_needs_": ["callback"]}, "extras.objective = history"),
        ({"_call_": "x = b", "lambda.max": 1}, "cannot be a variable"),
    ],
)
def test_an_unsound_entry_is_refused_by_its_key(entry, message):
    with pytest.raises(ValueError, match=message):
        method(**entry)


def test_a_missing_file_is_refused_before_any_work(tmp_path):
    output = run(tmp_path, "+method.mine._target_=rivals/f.m", "methods=mine", status=2)
    assert "there is no file rivals/f.m" in output and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("system", "manager", "advice"),
    [
        ("linux", "apt-get", "apt-get install octave"),
        ("linux", "dnf", "dnf install octave"),
        ("linux", "pacman", "pacman -S octave"),
        ("linux", "emerge", "your system's package manager"),
        ("darwin", "apt-get", "brew install octave"),
        ("win32", "apt-get", "WSL"),
    ],
)
def test_without_octave_there_is_one_line_on_how_to_install_it(
    tmp_path, monkeypatch, system, manager, advice
):
    write(tmp_path, {"threshold.m": THRESHOLD})
    (tmp_path / manager).touch(mode=0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("randcs.trial.octave.child.sys", SimpleNamespace(platform=system))
    output = here(tmp_path, "recover", "p.npz", "--method", "threshold.m", status=2)
    assert len(output.splitlines()) == 1 and advice in output
