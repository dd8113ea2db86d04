import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from problems import planted, support

from randcs import peel, rand_estimate, rand_recover, rand_support
from randcs.core.problem import Problem, paper_k
from randcs.trial.problem.instance import Instance


def algorithm_3(A, b):
    """The paper's listing, line by line."""
    r0, k = len(b) // 2, b.shape[1]
    v = np.array([A[r].T @ b[r] for r in range(r0)])
    sigma = np.sqrt(np.median([b[r] @ b[r] for r in range(r0, 2 * r0)]))
    return support((np.abs(v) >= 2 * sigma / np.sqrt(k)).sum(axis=0) >= np.ceil(r0 / 2))


@given(r0=st.integers(1, 10), n=st.integers(30, 300), k=st.integers(5, 70), seed=st.integers(0, 99))
def test_tuned_vote_equals_full_vote(r0, n, k, seed):
    A, b, _ = planted(n, 4, k, seed=seed, rounds=2 * r0)
    for kernels in ("tuned", "textbook"):
        assert rand_support(A, b, kernels=kernels).support.tolist() == algorithm_3(A, b)


@given(r0=st.integers(1, 7), seed=st.integers(0, 99))
def test_tuned_estimates_equal_textbook_estimates(r0, seed):
    A, b, _ = planted(seed=seed, rounds=2 * r0)
    for method in (rand_estimate, rand_recover, peel):
        tuned, textbook = (method(A, b, kernels=name).x for name in ("tuned", "textbook"))
        np.testing.assert_allclose(tuned, textbook, atol=1e-12)
        assert support(tuned) == support(textbook)


def test_algorithm_1_is_the_median_of_the_correlations():
    A, b, _ = planted(rounds=5)
    expected = np.median(np.einsum("rkn,rk->rn", A, b), axis=0)
    np.testing.assert_allclose(rand_estimate(A, b).x, expected, atol=1e-12)


def test_algorithm_2_keeps_negative_coordinates():
    A, b, z = planted(k=200, rounds=18)
    assert (z < 0).any()
    result = rand_recover(A[:9], b)
    assert result.support.tolist() == support(z)
    np.testing.assert_allclose(result.x, z, atol=0.3)


def test_only_the_first_r0_matrices_are_asked_for():
    A, b, z = planted(k=200, rounds=18)
    matrices = iter(A)
    result = rand_support(matrices, b)
    assert (result.x, result.support.tolist(), result.iterations) == (None, support(z), 9)
    assert len(list(matrices)) == 9


@pytest.mark.parametrize("method", [rand_support, rand_estimate, rand_recover, peel])
@pytest.mark.parametrize("scale", [np.sqrt(200), 1e-4, 3.0])
def test_another_scale_of_matrix_is_corrected_for(method, scale):
    A, b, _ = planted(k=200, rounds=18)
    usual, scaled = method(A, b), method(scale * A, scale * b)
    assert scaled.support.tolist() == usual.support.tolist()
    if usual.x is not None:
        np.testing.assert_allclose(scaled.x, usual.x, rtol=0.03, atol=1e-3)


@pytest.mark.parametrize("method", [rand_support, rand_recover, peel])
def test_a_zero_signal_has_an_empty_support(method):
    A, b, _ = planted(rounds=4)
    assert method(A, 0 * b).support.size == 0


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda A, b: (A, b[:5]), "an even number"),
        (lambda A, b: (A[:2], b), "got 2 matrices; these measurements need 3"),
        (lambda A, b: (A[0], b), "one matrix"),
        (lambda A, b: (A, b[:, 1:]), "79 entries but the matrices have 80 rows"),
        (lambda A, b: ([A[0], A[1, :, 1:], A[2]], b), r"matrices\[1\] has shape \(80, 199\)"),
        (lambda A, b: (A, b * np.nan), "NaN"),
        (lambda A, b: ([A[0], A[1] * np.inf, A[2]], b), "infinity"),
        (lambda A, b: (A * 0, b), "all zeros"),
    ],
)
def test_bad_rounds_are_refused_by_name(spoil, message):
    with pytest.raises(ValueError, match=message):
        rand_support(*spoil(*planted(rounds=6)[:2]))


@pytest.mark.parametrize(
    ("signal", "s", "rounds", "least"), [("binary", 20, 3, 0.999), ("gaussian", 10, 8, 0.97)]
)
def test_peel_recovers_planted_signals(signal, s, rounds, least):
    R = []
    for trial in range(100):
        instance = Instance(Problem(1000, s, paper_k(1000, s), signal), trial)
        matrices = instance.stream(rounds)
        found = set(peel(matrices, map(instance.measurements, range(rounds))).support)
        R.append(len(found & set(instance.support)) / len(found | set(instance.support)))
    assert np.mean(R) >= least
