"""What a function's version follows, and what it does not."""

import sys

import numpy as np
import pytest
from made_up import cases
from own_code import SOLVER, set_level, write_solver

from randcs.trial.code.snapshot import take_snapshot


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write_solver(tmp_path))
    return tmp_path


def version(name="mine.solve"):
    return take_snapshot([name], {}).versions[name]


def test_a_fingerprint_is_that_of_the_release(folder):
    assert version() == "98c161b1248c"


def test_comments_docstrings_layout_and_unused_files_do_not_count(folder):
    first = version()
    (folder / "mine.py").write_text(f'"""Mine."""\n# a note\n\n{SOLVER.replace(" @ ", "@")}')
    (folder / "unused.py").write_text("x = 1")
    assert version() == first


def test_an_imported_file_counts(folder):
    first = version()
    set_level(folder, 0.6)
    assert version() != first


def test_the_users_file_is_not_run(folder):
    assert version() and "mine" not in sys.modules


def test_an_installed_function_has_its_packages_version():
    assert version("numpy.dot") == np.__version__


def test_built_in_methods_have_no_fingerprint():
    assert [case.functions for case in cases("n=60", "s=3", "methods=[rand,htp,lasso]")] == [[]] * 3


@pytest.mark.parametrize("home", ["other/site-packages", "target"])
def test_a_package_that_is_installed_elsewhere_on_the_path_is_not_copied(folder, monkeypatch, home):
    (folder / home / "theirs").mkdir(parents=True)
    (folder / home / "theirs/__init__.py").write_text("")
    (folder / "target/theirs-1.dist-info").mkdir(parents=True)
    (folder / "target/theirs-1.dist-info/RECORD").write_text("theirs/__init__.py,,")
    (folder / "target/beside.py").write_text("import theirs")
    monkeypatch.syspath_prepend(folder / "target")
    monkeypatch.syspath_prepend(folder / home)
    assert list(take_snapshot(["beside.solve"], {}).files) == ["beside"]
