import hashlib
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from problems import DATA
from scipy import stats

from randcs import rand_support
from randcs.core.problem import Problem, paper_k, paper_r0
from randcs.linalg.threads import kernel_threads
from randcs.trial.problem.gaussian import draw_columns, philox
from randcs.trial.problem.instance import Instance


def words(text):
    return [np.uint64(int(word, 16)) for word in text.split()]


def normals(k, m, key=1, stream=0, first=0):
    out = np.empty((k, m), order="F")
    draw_columns(out, key, stream, 1.0, first)
    return out


@pytest.mark.parametrize(
    ("counter_and_key", "answer"),
    [
        ("0 0 0 0 0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 6, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344 a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_philox_gives_the_published_answers(counter_and_key, answer):
    assert list(philox(*words(counter_and_key))) == words(answer)


def test_polynomials_agree_with_box_muller_in_double_precision():
    drawn = normals(256, 40, key=7, stream=3)
    for j in range(40):
        block = [philox(*np.array([i, j, 3, 0, 7, 0], np.uint64)) for i in range(64)]
        first, second = np.array(block, np.int64).T.reshape(2, 128)
        radius = np.sqrt(-2 * np.log((first + 0.5) / 2**32)) * np.where(second >> 31, -1, 1)
        t = (((second << 2) | 2).astype(np.uint32).view(np.int32)) * np.pi / 2**33
        t = np.where((second >> 30) & 1, np.pi / 2 - t, t)
        exact = np.concatenate([radius * np.cos(t), radius * np.sin(t)])
        np.testing.assert_allclose(drawn[:, j], exact, atol=5e-6)


@pytest.mark.slow
def test_moments_tails_and_distribution_are_normal():
    x = normals(2000, 5000).ravel()
    for power, mean, variance in [(1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96)]:
        assert abs(np.prod([x] * power, axis=0).mean() - mean) < 4 * np.sqrt(variance / x.size)
    for level in (2, 3, 4, 4.5):
        expected = x.size * stats.norm.sf(level)
        for tail in (x > level, x < -level):
            assert abs(tail.sum() - expected) < 4 * np.sqrt(expected)
    assert stats.kstest(x[:1_000_000], "norm").pvalue > 0.001


@pytest.mark.parametrize("transform", [np.positive, np.square])
def test_no_correlation_across_rows_columns_matrices_trials_or_seeds(transform):
    problem = Problem(n=600, s=5, k=700)
    A = Instance(problem, 0).matrix(0)
    others = [
        *(np.roll(A, lag, axis=0) for lag in (1, 64, 128, 256)),
        np.roll(A, 1, axis=1),
        Instance(problem, 0).matrix(1),
        Instance(problem, 1).matrix(0),
        Instance(Problem(n=600, s=5, k=700, seed=1), 0).matrix(0),
    ]
    for B in others:
        correlation = np.corrcoef(transform(A).ravel(), transform(B).ravel())[0, 1]
        assert abs(correlation) < 4 / np.sqrt(A.size)


@pytest.mark.parametrize("k", [1, 255, 256, 700])
def test_a_column_drawn_alone_equals_that_column_of_the_whole(k):
    assert np.array_equal(normals(k, 1, first=17)[:, 0], normals(k, 30)[:, 17])


def test_threads_draw_the_same_numbers():
    with kernel_threads(3):
        threaded = normals(1000, 700)
    assert np.array_equal(threaded, normals(1000, 700))


def test_ten_million_draws_keep_their_bits():
    """A slip in a polynomial's smallest term moves only about one draw in a million."""
    assert hashlib.sha256(normals(2000, 5000).T).hexdigest()[:16] == "468eca5cf2b59b49"


DIGEST = """
import hashlib
from randcs.trial.problem.instance import Instance
from randcs.core.problem import Problem
instance = Instance(Problem(50, 4, 300, "gaussian"), 2)
arrays = instance.z, instance.matrix(1), instance.measurements(1)
print(hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16])
"""


@pytest.mark.slow
def test_the_bits_are_those_of_stored_results_even_without_vector_instructions(tmp_path, capsys):
    exec(DIGEST, {})
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    plain = subprocess.check_output([sys.executable, "-c", DIGEST], env=generic, text=True)
    assert capsys.readouterr().out == plain == "b7a11ae5fe71e945\n"


@pytest.mark.parametrize(("noise", "sd"), [("scaled", 0.5 / np.sqrt(4000)), ("plain", 0.5)])
def test_measurements_are_the_whole_matrix_times_the_signal_plus_noise(noise, sd):
    instance = Instance(Problem(100, 7, 4000, "gaussian", 0.5, noise), 3)
    w = [instance.measurements(r) - instance.matrix(r) @ instance.z for r in (0, 5)]
    assert np.std(w) == pytest.approx(sd, rel=0.04)
    assert abs(np.corrcoef(w)[0, 1]) < 0.06


@pytest.mark.parametrize(
    ("signal", "law"),
    [
        ("gaussian", stats.halfnorm()),
        ("wide", stats.loguniform(0.01, 1)),
    ],
)
def test_amplitudes_follow_their_law(signal, law):
    z = Instance(Problem(9000, 3000, 1, signal), 0).z
    assert np.count_nonzero(z) == 3000
    assert stats.kstest(np.abs(z[z != 0]), law.cdf).pvalue > 0.001
    assert stats.binomtest(int((z > 0).sum()), 3000).pvalue > 0.001


def test_binary_signals_have_s_ones_at_uniform_places():
    signals = np.array([Instance(Problem(20, 5, 1), trial).z for trial in range(2000)])
    assert set(np.unique(signals)) == {0, 1}
    assert (signals.sum(axis=1) == 5).all()
    assert stats.chisquare(signals.sum(axis=0)).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize(("n", "s", "trials"), [(2000, 20, 200), (2000, 60, 50), (4000, 40, 50)])
def test_rand_scores_what_its_exact_law_predicts(n, s, trials):
    expected = pd.read_csv(DATA / "rand_expected.csv").set_index(["n", "s"]).loc[n, s]
    k, r0 = paper_k(n, s), paper_r0(n)
    assert (k, r0) == (expected["k"], expected["r0"])
    R = []
    for trial in range(trials):
        instance = Instance(Problem(n, s, k), trial)
        matrices = instance.stream(r0)
        found = set(rand_support(matrices, map(instance.measurements, range(2 * r0))).support)
        R.append(len(found & set(instance.support)) / len(found | set(instance.support)))
    error = expected["sd_per_trial"] / np.sqrt(trials)
    assert abs(np.mean(R) - expected["mean_jaccard"]) < 4 * error
