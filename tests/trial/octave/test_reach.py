"""Which files a call can reach. No Octave is needed."""

import shutil

import pytest
from m_files import bundle_of, write

FILES = {
    "my rivals/solver/solve.m": "function x = solve(A, b)\n% see demo\nx = step(A) + secret(b);",
    "my rivals/solver/step.m": "function y = step(A)\ny = util(op(A)) + pack.inner(A);",
    "my rivals/solver/private/secret.m": "function y = secret(b)\nload table\ny = load('w.txt');",
    "my rivals/solver/@op/mtimes.m": "function y = mtimes(a, b)",
    "my rivals/solver/+pack/inner.m": "function y = inner(A)",
    "my rivals/solver/table.mat": "numbers",
    "my rivals/solver/w.txt": "1",
    "my rivals/utils/util.m": "function y = util(A)",
}
UNUSED = {
    "my rivals/solver/demo.m": "solve(1, 2)",
    "my rivals/solver/A.mat": "a variable's name is no file's",
    "my rivals/utils/other.m": "function other",
    "my rivals/utils/solve.m": "function x = solve(A, b)",
    "my rivals/elsewhere/step.m": "function step",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path / "study", FILES | UNUSED))
    return tmp_path / "study"


def bundle(call=None, path=("my rivals/utils",), **settings):
    return bundle_of("my rivals/solver/solve.m", call, [*path], **settings)


def test_just_the_files_that_are_named_are_copied():
    assert set(bundle().files) == set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_an_edit_to_any_of_them_is_noticed(folder, name):
    before = bundle().version
    write(folder, {name: FILES[name] + "\ny = 2;"})
    assert bundle().version != before


def test_the_version_stands_if_the_study_moves_or_its_line_ends_change(folder, monkeypatch):
    before = bundle().version
    moved = shutil.copytree(folder, folder.parent / "moved")
    monkeypatch.chdir(write(moved, {k: v.replace("\n", "\r\n") for k, v in FILES.items()}))
    assert bundle().version == before


def test_code_that_builds_names_reaches_every_function_of_its_folders():
    reached = bundle("x = feval(['oth' 'er'])").files
    assert "my rivals/utils/other.m" in reached and "my rivals/elsewhere/step.m" not in reached


@pytest.mark.parametrize(
    "statement",
    [
        "addpath(fullfile(fileparts(mfilename('fullpath')), '..', 'utils'));",
        "addpath(fullfile(fileparts(fileparts(mfilename('fullpath'))), 'utils'));",
        "addpath([here '/../utils']);",
        "addpath('my rivals/utils');",
        "addpath(fullfile(pwd, 'my rivals', 'utils'), '-end');",
        "addpath(genpath(fullfile(here, '..')));",
        "addpath(genpath(pwd));",
    ],
)
def test_a_folder_that_the_code_adds_is_followed(folder, statement):
    write(folder, {"my rivals/solver/solve.m": f"function x = solve(A, b)\n{statement}\nutil(A);"})
    assert "my rivals/utils/util.m" in bundle(path=()).files


def test_a_file_that_a_setting_names_is_copied(folder):
    write(folder, {"data/prior.csv": "1"})
    assert bundle(opts={"prior": "data/prior.csv"}).files["data/prior.csv"] == b"1"


def test_two_calls_of_one_file_have_names_of_their_own_without_a_path():
    names = {bundle().source.name, bundle("x = solve(A, 2 * b)").source.name}
    assert len(names) == 2 and all(name.startswith("solve.m#") for name in names)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("none.m",), "there is no file none.m"),
        (("my rivals/solver/solve.m", None, ["utils"]), "_path_ has utils, which is no folder"),
        (("my-solver.m",), "my-solver is no name for a function"),
        (("a.m", 5), "_call_=5 should be Octave code"),
    ],
)
def test_an_unsound_entry_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        bundle_of(*arguments)


@pytest.mark.parametrize("name", ["a); exit; (", "end", "x", "iterations", "_a"])
def test_a_setting_must_be_a_free_name_for_a_variable(name):
    with pytest.raises(ValueError, match=r"cannot be a variable|own variables"):
        bundle_of("a.m", **{name: 1})
