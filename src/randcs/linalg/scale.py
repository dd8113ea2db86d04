"""The scale of a matrix, so that no method's answer depends on the units of A."""

import math
from typing import Any

import numpy as np

from randcs.core.checks import finite
from randcs.core.errors import InputError
from randcs.core.result import Array

_SAMPLE = 16_384  # entries
_MOST_PROBES = 16


def column_energy(A: Any) -> float:
    """The mean squared column norm: exactly 1 for N(0, 1/k) entries, and k for N(0, 1).

    A sample of columns tells those two usual scales apart. Only a matrix of neither is read in
    full, so one with the paper's scale costs no pass and is used exactly as given. An operator may
    state its own as the attribute `column_energy`, and is otherwise probed with random vectors.
    """
    k, n = A.shape
    if isinstance(A, np.ndarray):
        columns = max(8, _SAMPLE // k)
        sample = A[:, :: max(1, n // columns)]
        sampled = sum_of_squares(sample) / sample.shape[1]
        for usual in (1.0, float(k)):
            if sampled > 0 and abs(math.log(sampled / usual)) <= _six_errors(sample.size):
                return usual
        total, draws = sum_of_squares(A), A.size
    elif hasattr(A, "column_energy"):
        return float(A.column_energy)
    elif hasattr(A, "matvec"):
        probes = min(max(1, _SAMPLE // n), _MOST_PROBES)
        total, draws = _probed_sum_of_squares(A, probes), n * probes
    else:
        total, draws = sum_of_squares(A.data[None]), A.nnz
    if total == 0:
        raise InputError("A is all zeros, so it measures nothing")
    return _usual_in_other_units(total / n, k, min(_six_errors(draws), 0.1))


def _probed_sum_of_squares(A: Any, probes: int) -> float:
    """For a random v of norm √k, the mean of ‖Aᵀv‖² is the sum of A's squares."""
    k = A.shape[0]
    total = 0.0
    for v in np.random.default_rng(0).standard_normal((probes, k)):
        v *= math.sqrt(k / (v @ v))
        total += sum_of_squares(A.rmatvec(v)[None])
    return total / probes


def _usual_in_other_units(energy: float, k: int, margin: float) -> float:
    """A usual matrix in thousandths, say, is treated exactly as it would be in whole units."""
    for usual in (1.0, float(k)):
        nearest = usual * 100.0 ** round(math.log(energy / usual, 100))
        if abs(math.log(energy / nearest)) <= margin:
            return nearest
    return energy


def _six_errors(draws: int) -> float:
    """Of the logarithm of a mean of so many squared Gaussians."""
    return 6 * math.sqrt(2 / draws)


def sum_of_squares(A: Array) -> float:
    """The squared Frobenius norm of a two-dimensional array, summed in double precision."""
    parts = (A.real, A.imag) if A.dtype.kind == "c" else (A,)
    total = 0.0
    for part in parts:
        total += float(finite(np.einsum("ij,ij->", part, part, dtype=np.float64)))
    return total
