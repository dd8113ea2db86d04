"""The compiled loops behind the tuned products.

A *line* is a contiguous row of the two-dimensional array `M`: a column of a column-major matrix,
or a row of a row-major one. Lines are read in place, eight at a time, since one stream of reads
cannot keep the memory bus full. Sums may be reordered, as in BLAS; NaN and infinity propagate.
"""

import numpy as np

from randcs.core.result import Array
from randcs.linalg.jit import jit

_REORDER = {"reassoc", "contract"}


@jit(inline="always")
def _eight(M: Array, lines: Array, j: int, start: int, stop: int) -> tuple[Array, ...]:
    """`lines[j : j + 8]` of M. Past the end the last line repeats, which costs no memory read."""
    last = len(lines) - 1
    return (
        M[lines[j]][start:stop],
        M[lines[min(j + 1, last)]][start:stop],
        M[lines[min(j + 2, last)]][start:stop],
        M[lines[min(j + 3, last)]][start:stop],
        M[lines[min(j + 4, last)]][start:stop],
        M[lines[min(j + 5, last)]][start:stop],
        M[lines[min(j + 6, last)]][start:stop],
        M[lines[min(j + 7, last)]][start:stop],
    )


@jit(fastmath=_REORDER)
def dot_lines(M: Array, lines: Array, v: Array, out: Array) -> None:
    """out = M[lines] @ v."""
    for j in range(0, len(lines), 8):
        a0, a1, a2, a3, a4, a5, a6, a7 = _eight(M, lines, j, 0, len(v))
        s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = out.dtype.type(0)
        for i in range(len(v)):
            s0 += a0[i] * v[i]
            s1 += a1[i] * v[i]
            s2 += a2[i] * v[i]
            s3 += a3[i] * v[i]
            s4 += a4[i] * v[i]
            s5 += a5[i] * v[i]
            s6 += a6[i] * v[i]
            s7 += a7[i] * v[i]
        sums = (s0, s1, s2, s3, s4, s5, s6, s7)
        for i in range(min(8, len(lines) - j)):
            out[j + i] = sums[i]


@jit(fastmath=_REORDER)
def add_lines(M: Array, lines: Array, weights: Array, out: Array, start: int, stop: int) -> None:
    """out[start:stop] += weights @ M[lines, start:stop]."""
    part = out[start:stop]
    w = np.zeros(8, out.dtype)
    for j in range(0, len(lines), 8):
        a0, a1, a2, a3, a4, a5, a6, a7 = _eight(M, lines, j, start, stop)
        for i in range(8):
            w[i] = weights[j + i] if j + i < len(lines) else 0
        w0, w1, w2, w3, w4, w5, w6, w7 = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
        for i in range(len(part)):
            low = w0 * a0[i] + w1 * a1[i] + w2 * a2[i] + w3 * a3[i]
            part[i] += low + w4 * a4[i] + w5 * a5[i] + w6 * a6[i] + w7 * a7[i]


@jit()
def add_nonzero_lines(M: Array, lines: Array, weights: Array) -> Array:
    """weights @ M[lines], over the nonzero weights, from the last to the first."""
    used = np.flatnonzero(weights)[::-1]
    out = np.zeros(M.shape[1], M.dtype)
    add_lines(M, lines[used], weights[used], out, 0, len(out))
    return out


@jit(fastmath=_REORDER)
def dot_few(V: Array, M: Array, out: Array) -> None:
    """out = V @ M.T for a V of few rows, in tiles of 4 × 2. BLAS would first copy all of M."""
    last, zero = len(V) - 1, out.dtype.type(0)
    for j in range(0, len(M), 2):
        h = min(j + 1, len(M) - 1)
        a, b = M[j], M[h]
        for i in range(0, len(V), 4):
            i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
            v0, v1, v2, v3 = V[i], V[i1], V[i2], V[i3]
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = zero
            for t in range(len(a)):
                a0, b0 = a0 + a[t] * v0[t], b0 + b[t] * v0[t]
                a1, b1 = a1 + a[t] * v1[t], b1 + b[t] * v1[t]
                a2, b2 = a2 + a[t] * v2[t], b2 + b[t] * v2[t]
                a3, b3 = a3 + a[t] * v3[t], b3 + b[t] * v3[t]
            out[i, j], out[i1, j], out[i2, j], out[i3, j] = a0, a1, a2, a3
            out[i, h], out[i1, h], out[i2, h], out[i3, h] = b0, b1, b2, b3


@jit()
def copy_across(M: Array, places: Array, out: Array) -> None:
    """out = M[:, places].T, in tiles that fill whole cache lines of `out`."""
    lines = np.arange(len(M))
    whole = len(M) - len(M) % 8
    for j in range(0, whole, 8):
        a0, a1, a2, a3, a4, a5, a6, a7 = _eight(M, lines, j, 0, M.shape[1])
        for i in range(len(places)):
            p, tile = np.uint64(places[i]), out[i, j : j + 8]
            tile[0], tile[1], tile[2], tile[3] = a0[p], a1[p], a2[p], a3[p]
            tile[4], tile[5], tile[6], tile[7] = a4[p], a5[p], a6[p], a7[p]
    for j in range(whole, len(M)):
        for i in range(len(places)):
            out[i, j] = M[j, places[i]]
