"""Every number of a report is worked out again, in random studies and in folders with a history.

`MORE_CASES=50 pytest tests/report/test_random_studies.py` runs fifty times as many.
"""

import os
import random
from pathlib import Path

import pandas as pd
import pytest
from commands import here
from in_process import without_processes
from random_studies import Code, random_study, write_study
from recomputed import Expected, check_figure, stored_rows

pytestmark = pytest.mark.slow

MORE = int(os.environ.get("MORE_CASES", "1"))
STUDY_OF = {"one": "a", "two": "a", "three": "b"}


class Folder:
    """A results folder, beside what its user knows of it."""

    def __init__(self):
        self.code = Code()
        self.files = {}
        self.scales = {}  # by study, that of its last run with the measure `error`
        self.dropped = set()
        self._sound = set()  # the figures that were checked, each with all that it rested on

    def run(self, name, keys):
        self.code.write()
        self.files[name] = keys
        if _target_of(keys) == "error":
            self.scales[keys["study"]] = self.code.scale
        print(name, keys, self.code)
        return here(".", "run", write_study(name, keys), "workers=1", status=(0, 1))

    def drop(self, **pairs):
        rows = stored_rows()
        matching = rows[(rows[list(pairs)] == pd.Series(pairs)).all(axis="columns")]
        self.dropped |= set(zip(matching["case"], matching["finished"], strict=True))
        print("drop", pairs)
        return here(".", "drop", "out", *(f"{key}={value}" for key, value in pairs.items()))

    def rows(self):
        """Those that were not dropped, and are not of a solver before its edit."""
        rows = stored_rows()
        is_outdated = pd.Series(False, rows.index)
        for _, own in rows[rows["method"].isin(["shaky", "net"])].groupby("method"):
            is_outdated[own.index] = own["fingerprint"] != own["fingerprint"].iloc[-1]
        stamps = pd.MultiIndex.from_frame(rows[["case", "finished"]])
        return rows[~is_outdated & ~stamps.isin(self.dropped)]

    def check(self):
        rows = self.rows()
        checked = 0
        for keys in self.files.values():
            own = rows[rows["study"] == keys["study"]]
            scale = self.scales.get(keys["study"], 1)
            for name, figure in keys["figures"].items():
                files = [path.read_bytes() for path in Path("out").glob(f"*/{name}[._]*")]
                state = (str(keys), name, scale, *own["finished"], *files)
                if state not in self._sound:
                    print("checking", name, figure)
                    decibels = keys.get("measures", {}).get("err", {}).get("_decibels_", False)
                    expected = Expected(own, figure, _target_of(keys), scale, decibels)
                    checked += check_figure(name, expected)
                    self._sound.add(state)
        return checked

    def report_files(self, but_for):
        names = [name for name, keys in self.files.items() if keys["study"] != but_for]
        paths = [path for name in names for path in Path("out").glob(f"*/{name}*")]
        return {path: path.read_bytes() for path in paths}


def _target_of(keys):
    return keys.get("measures", {}).get("err", {}).get("_target_", "").rpartition(".")[2]


@pytest.fixture
def folder(tmp_path, monkeypatch, undrawn):
    without_processes(monkeypatch)
    monkeypatch.chdir(tmp_path)
    return Folder()


@pytest.mark.parametrize("seed", range(6 * MORE))
def test_each_number_of_a_random_study_follows_from_its_rows(folder, seed):
    folder.run("one", random_study(random.Random(seed), "one", "a"))
    assert folder.check() or stored_rows()["failed"].all()


@pytest.mark.parametrize("seed", range(2 * MORE))
def test_each_number_holds_after_each_step_of_a_random_history(folder, seed):
    rng = random.Random(f"history {seed}")
    for _ in range(6):
        name = rng.choice(list(STUDY_OF))
        study = STUDY_OF[name]
        before = folder.report_files(but_for=study)
        said = _step(rng, folder, name, study)
        folder.check()
        if "has changed" not in said:
            assert folder.report_files(but_for=study) == before


def _step(rng, folder, name, study):
    """Run a new file, or an old one with one change, or drop some rows. Returns what was said."""
    new = random_study(rng, name, study)
    if name not in folder.files:
        return folder.run(name, new)
    keys = folder.files[name]
    step = rng.choice(["new", "trials", "trace", "gain", "measure", "solver", "drop"])
    rows = folder.rows().query("study == @study")
    if step == "drop" and len(rows):
        row = rows.iloc[rng.randrange(len(rows))]
        pairs = rng.choice([["method"], ["s"], ["method", "trial"]])
        return folder.drop(study=study, **row[pairs])
    if step == "measure":
        folder.code.scale = rng.choice([1, 10, 100])
    if step == "solver":
        folder.code.edition += 1
        folder.code.weight += 1
    has_curves = any("kind" in figure for figure in keys["figures"].values())
    changes = {
        "new": new,
        "trials": keys | {"trials": new["trials"]},
        "trace": keys | {"trace": has_curves or not keys["trace"]},
        "gain": keys | {"parameters": keys["parameters"] | {"gain": rng.choice([1, 8, 30])}},
    }
    return folder.run(name, changes.get(step, keys))
