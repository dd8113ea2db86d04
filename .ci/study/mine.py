"""A solver, a problem and a measure of a user's, for trying an installed randcs."""

import numpy as np


def make(rng, n, k, s):
    A = rng.standard_normal((k, n))
    z = np.zeros(n)
    z[:s] = 1
    return A, A @ z, z


def solve(A, b):
    return np.linalg.lstsq(A, b)[0]


def worst(x, z):
    return np.abs(x - z).max()
