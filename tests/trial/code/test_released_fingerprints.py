"""Code that uses our public names keeps the fingerprints that its stored rows have.

A notebook function's fingerprint holds the *home* of all that it uses, such as
`randcs.core.result.Result`. If that changed, such rows would stop counting. So a pin is never
rewritten. The fingerprint also holds bytecode, so each Python has its own.
"""

import csv
import json
import sys
from importlib import import_module

import pytest
from in_process import without_processes
from problems import DATA

import randcs
from randcs.trial.code.objects import Description
from randcs.trial.code.reading import Reading
from randcs.trial.problem.operators import OwnOperator

PACKAGES = ("randcs", "randcs.baselines", "randcs.estimators", "randcs.report")
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# For each Python, a pin has the version in the rows, and then the detail in the records.
PINS = {
    pin["name"]: pin
    for pin in csv.DictReader((DATA / "fingerprints.csv").read_text("utf-8").splitlines())
}

CELL = """from {package} import {name} as used
def solve(A, b):
    _ = used
    return b @ A
"""
FILE = """import randcs
from randcs import Result
from randcs.baselines import htp
from randcs.estimators import GPSR
from randcs.report import plot

def solve(A, b):
    return Result.from_x(htp(A, b, 2).x)
"""


def notebook_function(public_name):
    package, _, name = public_name.rpartition(".")
    exec(CELL.format(package=package, name=name), names := {"__name__": "__main__"})
    return names["solve"]


def stored_by(methods, folder, **settings):
    """Each method's `fingerprint`, and the record of the run."""
    tiny = {"n": 16, "k": 8, "s": 2, "trials": 1, "workers": 1, "report": False}
    rows = randcs.run(methods=methods, results=folder, **tiny, **settings)
    assert set(rows["status"]) == {"ok"}
    [record] = folder.glob("studies/*.json")
    return rows.set_index("method")["fingerprint"], json.loads(record.read_text("utf-8"))


def test_every_public_name_has_a_pin():
    public = {f"{home}.{name}" for home in PACKAGES for name in import_module(home).__all__}
    assert public == PINS.keys(), "give each new name a line in tests/data/fingerprints.csv"


def test_every_public_name_goes_by_the_module_that_it_was_released_in():
    homes = {name: Description(notebook_function(name)).modules for name in PINS}
    assert homes == {name: {pin["home"]} for name, pin in PINS.items()}


def test_an_operator_of_a_stored_trial_goes_by_the_module_that_it_was_released_in():
    assert Description(OwnOperator).modules == {
        ".".join(["randcs", "problem.operators.OwnOperator"])
    }


@pytest.mark.slow
@pytest.mark.skipif(PYTHON not in PINS["randcs.run"], reason="this Python has no pins")
def test_a_notebook_function_that_uses_a_public_name_keeps_its_fingerprint(tmp_path):
    methods = {name.replace(".", "_"): name for name in PINS}
    functions = {method: notebook_function(name) for method, name in methods.items()}
    fingerprints, record = stored_by(functions, tmp_path)
    found = {}
    for method, name in methods.items():
        function, version = fingerprints[method].split("@")
        assert function == f"__main__.{method}" and record["versions"][function] == version
        found[name] = " ".join([version, *record["details"][function].values()])
    assert found == {name: pin[PYTHON] for name, pin in PINS.items()}


@pytest.mark.slow
def test_a_file_that_imports_public_names_keeps_its_fingerprint(tmp_path, monkeypatch):
    (tmp_path / "importer.py").write_text(FILE)
    monkeypatch.chdir(tmp_path)
    entries = {"mine": {"_target_": "importer.solve"}}
    fingerprints, record = stored_by("mine", tmp_path / "out", method=entries)
    assert fingerprints["mine"] == "importer.solve@6c35b5065f4f"
    assert record["details"] == {"importer.solve": {}}


QUOTING = """def solve(A, b): return A.T @ b
def describe(row): return f"{row['n']:>{row['w']}} columns" + f"it's {row}"
"""
# What randcs 0.3 made of that file under Python 3.11, and under 3.12.
AS_RELEASED = ["a4b521a8df32", "7ad81ce60a3a"]


@pytest.mark.parametrize("released", AS_RELEASED)
@pytest.mark.slow
def test_rows_of_a_file_with_an_f_string_count_whichever_python_stored_them(
    released, tmp_path, monkeypatch, capsys
):
    without_processes(monkeypatch)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "quoting.py").write_text(QUOTING)
    entries = {"mine": {"_target_": "quoting.solve"}}
    with monkeypatch.context() as release:
        release.setattr(Reading, "_version_of", lambda *_: released)
        stored_by("mine", tmp_path / "old", method=entries)

    def run_again():
        tiny = {"n": 16, "k": 8, "s": 2, "trials": 1, "report": False}
        return randcs.run(methods="mine", method=entries, results="old", **tiny)["fingerprint"][0]

    assert run_again() == f"quoting.solve@{released}"
    assert "Nothing to run" in capsys.readouterr().out
    fingerprints, _ = stored_by("mine", tmp_path / "new", method=entries)
    assert fingerprints["mine"] == f"quoting.solve@{AS_RELEASED[0]}"

    (tmp_path / "quoting.py").write_text(QUOTING.replace("['n']", "['k']"))
    assert run_again().partition("@")[2] not in AS_RELEASED
