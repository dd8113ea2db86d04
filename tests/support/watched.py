"""Solvers and measures for the tests of traces."""

import time

import numpy as np

from randcs import Result


def halving(A, b, truth, callback, steps=5):
    """The error after t steps is 2⁻ᵗ. It goes on using the array that it shows."""
    x = np.zeros_like(truth)
    for _ in range(steps):
        x += (truth - x) / 2
        callback(x)
    return x


def spoiling(A, b, truth, callback=None):
    A[:] = 0
    b[:] = 0
    callback(truth / 2)
    callback(truth)
    return truth


def polishing(A, b, truth, callback):
    callback(truth / 4)
    callback(truth / 2)
    return truth


def diverging(A, b, truth, callback):
    callback(truth / 2)
    callback(truth * np.nan)
    callback(truth * 1e200)
    callback(truth / 2)
    return truth / 2


def misreporting(A, b, callback):
    callback(b)


def with_history(A, b, steps=4):
    objective = 1 / np.arange(1, steps + 1)
    seconds = [0.5 * t for t in range(1, steps + 1)]
    extras = {"objective": objective, "seconds": seconds, "inner": [7, 8], "none": [], "rank": 2}
    return Result.from_x(A.T @ b, iterations=steps, extras=extras)


def worst(x, z):
    return np.abs(x - z).max()


def slow(x):
    time.sleep(0.05)
    return 1


def only_near(x, z):
    assert np.abs(x - z).max() < 0.3
    return True


def counting(A, b, truth, callback, steps):
    for _ in range(steps):
        callback(truth)
    return truth


def square(rng, n, k, s):
    A = rng.standard_normal((k, n))
    z = np.zeros(n)
    z[:s] = 1
    return A, A @ z, z, {"picture": lambda x: x.reshape(8, -1)}
