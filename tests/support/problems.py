"""Planted problems from NumPy's generator, which shares nothing with the one under test."""

import json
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


def jointly_planted(n=60, s=5, k=30, L=3, *, noise=0.01, dtype=float):
    """(A, B, Z), where Z has s nonzero rows and L columns."""
    rng = np.random.default_rng(0)

    def normal(*shape):
        parts = rng.standard_normal((2, *shape))
        return parts[0] if dtype is float else (parts[0] + 1j * parts[1]) / np.sqrt(2)

    A = np.asfortranarray(normal(k, n) / np.sqrt(k))
    Z = np.zeros((n, L), dtype)
    Z[rng.permutation(n)[:s]] = normal(s, L)
    return A, A @ Z + noise * normal(k, L), Z


def reference_cases(method):
    """Each answer of the authors' own SL0.m or SHTP.m under Octave, with its A and b."""
    cases = []
    for case in json.loads((DATA / "sl0_shtp.json").read_text()):
        if case["method"] == method:
            n, k, s, L = (case[name] for name in ("n", "k", "s", "L"))
            rng = np.random.RandomState(case["seed"])
            A = rng.standard_normal((k, n)) / np.sqrt(k)
            rows = rng.permutation(n)[:s]
            Z = np.zeros((n, L))
            Z[rows] = rng.standard_normal((s, L))
            cases.append(case | {"A": A, "b": A @ Z})
    return cases
