"""Planted problems from NumPy's generator, which shares nothing with the one under test."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests/data"


def planted(n=200, s=6, k=80, *, seed=0, rounds=None, noise=0.01, signed=True):
    """(A, b, z), or with `rounds` a stack of column-major matrices and their vectors."""
    rng = np.random.default_rng(seed)
    z = np.zeros(n)
    z[rng.permutation(n)[:s]] = rng.choice([-1.0, 1.0], s) if signed else 1.0
    A = rng.standard_normal((rounds or 1, n, k)).transpose(0, 2, 1) / np.sqrt(k)
    b = A @ z + noise * rng.standard_normal((len(A), k)) / np.sqrt(k)
    return (A, b, z) if rounds else (A[0], b[0], z)


def objective(A, b, x, eta):
    return np.sum((A @ x - b) ** 2) / 2 + eta * np.abs(x).sum()


def support(z):
    return np.flatnonzero(z).tolist()
