"""The studies of docs/own-problem.md and measures.md are short, and give the right numbers."""

import numpy as np
import pandas as pd
import pytest
from documents import follow, stand_in_for_pictures

import randcs
from randcs.baselines import nbiht

pytestmark = pytest.mark.slow

FILES = [("coherent.yaml", "spaced.py"), ("conditioned.yaml",), ("flipped.yaml", "signs.py")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("randcs.sweep.pools.local.cores", lambda: 1)
        stand_in_for_pictures(patch)
        follow("own-problem.md", folder)
        follow("measures.md", folder)
    return folder


@pytest.fixture
def rows(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return randcs.load_results("results/own")


def points(folder, figure):
    return pd.read_csv(folder / f"results/own/figures/{figure}.csv")


@pytest.mark.parametrize("names", FILES, ids=lambda names: names[0])
def test_a_study_takes_under_25_lines(folder, names):
    assert sum(len((folder / name).read_text().splitlines()) for name in names) < 25


def test_the_spikes_are_at_least_2F_apart(rows):
    for _, row in rows.query("study == 'coherent' and method == 'bp' and trial < 3").iterrows():
        *_, z = randcs.load_instance(row)
        assert np.count_nonzero(z) == row["s"] and np.diff(np.flatnonzero(z)).min() >= 2 * row["F"]


def test_coherence_has_a_panel_for_each_F_and_costs_omp_its_successes(folder):
    success = points(folder, "recovery").set_index(["method", "F", "x"])["value"]
    assert len(success) == 8 and success["bp", 10, 4] == 1
    assert success["omp_batched", 10, 4] < success["omp_batched", 2, 4]


def test_the_nmse_is_drawn_against_the_condition_number(folder, rows):
    drawn = points(folder, "error").query("method == 'oracle'").set_index("x")["value"]
    own = rows.query("study == 'conditioned' and method == 'oracle'")
    expected = 10 * np.log10((own["relative_error"] ** 2).groupby(own["kappa"]).mean())
    assert drawn.to_dict() == pytest.approx(expected.to_dict(), rel=1e-5)
    assert len(drawn) == 4 and drawn[1000] > drawn[1]


def test_the_hamming_error_is_that_of_solving_each_trial_again(folder, rows):
    errors = {}
    for _, row in rows.query("study == 'flipped'").iterrows():
        A, b, z = randcs.load_instance(row)
        assert np.mean(np.sign(b) != np.sign(A @ z)) == pytest.approx(row["flips"], abs=0.002)
        wrong = np.sign(A @ nbiht(A, np.sign(b), 4).x) != np.sign(A @ z)
        errors.setdefault(row["flips"], []).append(wrong.mean())
    drawn = points(folder, "hamming").set_index("x")["value"]
    assert drawn.to_dict() == pytest.approx({x: np.mean(e) for x, e in errors.items()}, rel=1e-5)
    assert drawn.is_monotonic_increasing
