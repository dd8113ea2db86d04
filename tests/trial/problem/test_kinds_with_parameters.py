"""`conditioned`, `coherent`, `bernoulli` and `flips`, each against its definition."""

import numpy as np
import pytest
from scipy import stats

from randcs.core.packaged import packaged
from randcs.core.problem import Problem
from randcs.trial.problem import KINDS_OF
from randcs.trial.problem.instance import Instance


def drawn(n=60, s=4, k=24, trial=0, dtype="float64", parameters=None, **kinds):
    problem = Problem(n, s, k, parameters=tuple((parameters or {}).items()), **kinds)
    return Instance(problem, trial, dtype)


def conditioned(kappa, **more):
    return drawn(matrix="conditioned", parameters={"kappa": kappa}, **more).matrix()


def coherent(F, **more):
    return drawn(matrix="coherent", parameters={"F": F}, **more).matrix()


@pytest.mark.parametrize("dtype", ["float64", "complex128"])
@pytest.mark.parametrize(("k", "n"), [(24, 60), (60, 24), (30, 30)])
@pytest.mark.parametrize("kappa", [1, 10, 1e6])
def test_singular_values_fall_geometrically_by_kappa_and_their_squares_sum_to_n(kappa, k, n, dtype):
    sigma = np.linalg.svd(conditioned(kappa, k=k, n=n, dtype=dtype), compute_uv=False)
    np.testing.assert_allclose(sigma[:-1] / sigma[1:], kappa ** (1 / (len(sigma) - 1)), rtol=1e-7)
    assert np.sum(sigma**2) == pytest.approx(n)


def test_one_row_has_a_condition_number_of_one_whatever_kappa():
    assert np.linalg.norm(conditioned(50, k=1)) ** 2 == pytest.approx(60)


def test_singular_vectors_are_uniform():
    """At a huge κ, A is √n·u·vᵀ. An entry of a uniform unit vector in R³ is uniform on [−1, 1]."""
    matrices = np.array([conditioned(1e12, n=3, k=3, s=1, trial=t) for t in range(600)]) / 3**0.5
    for size in (np.linalg.norm(matrices[:, 0], axis=1), np.linalg.norm(matrices[:, :, 0], axis=1)):
        assert stats.kstest(size, "uniform").pvalue > 0.001
    assert stats.binomtest(int((matrices[:, 0, 0] > 0).sum()), 600).pvalue > 0.001


def test_matrices_that_differ_only_in_kappa_share_their_singular_vectors():
    first, second = (np.linalg.svd(conditioned(kappa), full_matrices=False) for kappa in (10, 100))
    np.testing.assert_allclose(np.abs(first.Vh @ second.Vh.T), np.eye(24), atol=1e-9)


def test_coherent_columns_are_cosines_of_one_uniform_w():
    F, k = 10, 3000
    A = coherent(F, k=k) / np.sqrt(2 / k)
    w = np.arccos(A[:, 0]) * F / (2 * np.pi)
    np.testing.assert_allclose(A, np.cos(2 * np.pi * np.outer(w, np.arange(1, 61)) / F), atol=1e-6)
    assert stats.kstest(w, "uniform").pvalue > 0.001


@pytest.mark.parametrize("dtype", ["float64", "float32", "complex128"])
def test_coherent_columns_have_a_norm_of_about_one(dtype):
    norms = np.linalg.norm(coherent(5, n=500, k=200, dtype=dtype), axis=0)
    assert np.mean(norms**2) == pytest.approx(1, abs=0.02)


def test_coherence_rises_with_F():
    coherences = []
    for F in (1, 3, 5, 10, 20):
        A = coherent(F, n=256, k=64)
        A = A / np.linalg.norm(A, axis=0)
        coherences.append(np.abs(A.T @ A - np.eye(256)).max())
    assert coherences == sorted(coherences) and coherences[0] < 0.7 and coherences[-1] > 0.99


@pytest.mark.parametrize(("n", "s"), [(100, 10), (40, 1)])
def test_a_bernoulli_signals_count_is_binomial_but_never_zero(n, s):
    counts = [len(drawn(n, s, trial=trial, signal="bernoulli").support) for trial in range(2000)]
    law = stats.binom(n, s / n)
    edges = np.unique([0, *law.ppf([0.2, 0.5, 0.8, 0.95]), n])
    observed = np.histogram(counts, edges + 0.5)[0]
    expected = np.diff(law.cdf(edges)) / law.sf(0) * 2000
    assert min(counts) >= 1 and stats.chisquare(observed, expected).pvalue > 0.001


def test_a_bernoulli_signals_nonzeros_are_normal_and_evenly_placed():
    instance = drawn(20_000, 4000, signal="bernoulli")
    assert stats.kstest(instance.z[instance.support], "norm").pvalue > 0.001
    assert stats.kstest(instance.support / 20_000, "uniform").pvalue > 0.001


def flipped(share, trial=0):
    """Where the signs differ from those under the usual noise, which must be all that differs."""
    usual = drawn(k=200, trial=trial).measurements()
    b = drawn(k=200, trial=trial, noise="flips", parameters={"flips": share}).measurements()
    assert np.array_equal(np.abs(b), np.abs(usual))
    return b != usual


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.05, 10), (0.123, 25), (1, 200)])
def test_flips_reverses_that_share_of_the_usual_signs(share, count):
    assert flipped(share).sum() == count


def test_a_larger_share_flips_the_same_signs_and_more():
    assert flipped(0.3)[flipped(0.1)].all()


def test_every_sign_is_as_likely_to_be_flipped():
    assert stats.chisquare(sum(flipped(0.1, trial) for trial in range(300))).pvalue > 0.001


@pytest.mark.parametrize("group", ["matrix", "signal"])
def test_the_defaults_that_the_help_shows_are_those_of_the_kinds(group):
    for name, content in packaged(group).items():
        parameters = KINDS_OF[group][name].parameters
        assert content[name] == {key: parameter.default for key, parameter in parameters.items()}
