"""A user's own parts of a trial: problems, kinds with parameters, solvers and measures."""

import ctypes
import time
from pathlib import Path

import numpy as np

from randcs import Result


def scaled_matrix(rng, k, n, gain):
    return gain * rng.standard_normal((k, n)) / np.sqrt(k)


def leading(rng, n, s, height=1.0):
    return height * (np.arange(n) < s)


def twice_as_many(rng, n, s):
    return 1.0 * (rng.permutation(n) < 2 * s)


def offset(rng, Az, sigma, shift):
    return Az + shift


def make(rng, n, k, s, height=1.0):
    A = rng.standard_normal((k, n)) / np.sqrt(k)
    z = height * (rng.permutation(n) < s)
    return A, A @ z, z, {"known": np.flatnonzero(z)[:1], "weight": 7}


def make_noisy(rng, k, n, s, sigma_w):
    A, b, z, _ = make(rng, n, k, s)
    return A, b + sigma_w * rng.choice([-1, 1], k), z


def make_at_snr(rng, n, k, s, snr_db):
    return (*make(rng, n, k, s)[:3], {"sigma": snr_db})


def make_ambiguous(rng, n, k, s):
    A, b, z, info = make(rng, n, k, s)
    return A, b, z, {"support": info["known"]}


def make_badly(rng, n, k, s, fault):
    A, b, z, _ = make(rng, n, k, s)
    misbehave(fault)
    return {
        "pair": (A, b),
        "transposed": (A.T, b, z),
        "short b": (A, b[1:], z),
        "zero z": (A, b, 0 * z),
        "list as info": (A, b, z, [1]),
    }.get(fault, (A, b, z))


def draw_badly(rng, k, n, fault):
    misbehave(fault)
    return scaled_matrix(rng, k, n, 1)


def misbehave(fault):
    if fault == "raises":
        raise KeyError("no such thing")
    if fault == "crashes":
        ctypes.string_at(0)
    if fault == "hangs":
        Path("hung").touch()
        time.sleep(300)


def solve_badly(A, b, fault):
    if A.shape[1] != 64:  # the warm-up's
        misbehave(fault)
    return A.T @ b


def reports(A, b, **given):
    """It stores the sum of each thing that it was given."""
    return Result.from_x(A.T @ b, extras={name: np.sum(value) for name, value in given.items()})


def spoils_all(A, b, known, truth):
    x = A.T @ b
    A[:], b[:], known[:], truth[:] = 0, 0, -1, 0
    return x


def worst(x, z):
    return np.abs(x - z).max()


def blur(sigma=1.5):
    return sigma


def noise_level(sigma):
    return sigma


def close(x, z, tolerance=0.5):
    return np.abs(x - z).max() < tolerance


def residual(x, A, b):
    return np.linalg.norm(A @ x - b)


def intact(z, A, b, known):
    return bool(z[known].all() and np.allclose(A @ z, b) and b.any())


def size_of_z(z):
    return np.count_nonzero(z)


def spoils_x(x, z):
    x[:] = z[:] = 0
    return 0


def measure_badly(x, fault):
    misbehave(fault)
    return {"vector": x, "nan": np.nan, "text": "good", "complex": 1j}.get(fault, 1)
