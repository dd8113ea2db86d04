"""The scale of a random matrix, for the methods that assume columns of norm about 1."""

import math

import numpy as np

from randcs.core.checks import finite
from randcs.core.errors import InputError
from randcs.core.result import Array

_SAMPLE = 16_384  # entries


def column_energy(A: Array) -> float:
    """The mean squared column norm: exactly 1 for N(0, 1/k) entries, and k for N(0, 1).

    A sample of columns tells those two usual scales apart. Only a matrix of neither is read in
    full, so one with the paper's scale costs no pass and is used exactly as given.
    """
    k, n = A.shape
    sample = A[:, :: max(1, n // max(8, _SAMPLE // k))]
    sampled = _mean_energy(sample)
    six_errors = 6 * math.sqrt(2 / sample.size)
    for usual in (1.0, float(k)):
        if sampled > 0 and abs(math.log(sampled / usual)) <= six_errors:
            return usual
    if (energy := _mean_energy(A)) == 0:
        raise InputError("A is all zeros, so it measures nothing")
    return energy


def _mean_energy(A: Array) -> float:
    parts = (A.real, A.imag) if A.dtype.kind == "c" else (A,)
    squares = (finite(np.einsum("ij,ij->", part, part, dtype=np.float64)) for part in parts)
    return sum(map(float, squares)) / int(A.shape[1])
