"""The rows in results/paper, against what is known of them apart from randcs."""

import pandas as pd
import pytest
from problems import DATA, ROOT

from randcs import load_results


@pytest.fixture(scope="module")
def tuned():
    return load_results(ROOT / "results/paper").query("kernels == 'tuned'")


def test_rand_matches_its_exact_law_in_every_cell(tuned):
    R = tuned.query("method == 'rand'").groupby(["n", "s"])["jaccard"]
    expected = pd.read_csv(DATA / "rand_expected.csv").set_index(["n", "s"])
    errors = (R.mean() - expected["mean_jaccard"]) / expected["sd_per_trial"] * R.size() ** 0.5
    assert len(errors) == 24 and (errors.abs() < 4).all()


def test_both_omps_score_the_same_on_every_trial_that_they_share(tuned):
    R = tuned.pivot(index=["n", "s", "trial"], columns="method", values="jaccard")
    shared = R[["omp", "omp_batched"]].dropna()
    assert len(shared) > 4000 and shared["omp"].equals(shared["omp_batched"])
