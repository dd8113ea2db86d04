"""`randcs recover` says why an answer is in doubt, and its advice helps."""

import numpy as np
import pytest
from commands import here
from problems import planted


@pytest.fixture
def recover(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: here(tmp_path, "recover", *line.split())


def test_rand_warns_of_too_few_rows(recover):
    tall, y, _ = planted(2000, 40, 609)
    np.savez("p.npz", A=tall, b=y)
    assert "38 rows per block are too few" in recover("p.npz --method rand")


@pytest.mark.parametrize(
    ("line", "said", "unsaid"),
    [
        ("offset.npz --method rand", "nonzero mean, 0.498", "too few"),
        ("offset.npz --method amp", "it diverged", "--max-iter"),
        ("offset.npz --method amp", "nonzero mean", "limit"),
        ("p.npz --method gpsr --max-iter 2", "--max-iter allows more than 2", "diverged"),
        ("p.npz --method gpsr --eta 1e-7 --max-iter 99", "so small an --eta", "nonzero mean"),
        ("p.npz --tol 0.5 --eta 1e-3", "give a smaller --tol", "--max-iter"),
        ("p.npz --method bp --measurements noisy --matrix tall", "no x that fits b", "--max-iter"),
        ("p.npz --eta 0 --measurements noisy --matrix tall", "converged    yes", "warning"),
    ],
)
def test_the_advice_fits_the_cause(recover, line, said, unsaid):
    tall, noisy, truth = planted(100, 2, 1000)
    np.savez("offset.npz", A=tall > 0, b=(tall > 0) @ np.abs(truth))
    A, b, _ = planted(30, 3, 20)
    np.savez("p.npz", A=A.round(5), b=b.round(5), tall=tall, noisy=noisy)
    output = recover(line)
    assert said in output and unsaid not in output


def test_centring_as_advised_cures_a_nonzero_mean(recover):
    tall, _, truth = planted(100, 2, 3000, signed=False)
    centred = (tall > 0) - np.mean(tall > 0, axis=0)
    b = (tall > 0) @ truth
    np.savez("p.npz", A=centred, b=b - b.mean(), z=truth)
    output = recover("p.npz --method rand --truth-name z")
    assert "(0 false, 0 missed)" in output and "warning" not in output
