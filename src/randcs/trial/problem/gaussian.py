"""Gaussian columns from a counter-based generator: Philox 4x32-10, then Box-Muller.

Philox (Salmon, Moraes, Dror and Shaw 2011) turns a 128-bit counter and a 64-bit key into four
random words. The counter holds the place in the column, the column and the stream, so any column
can be drawn alone. Box-Muller runs in single precision on polynomials, with only the operations
that IEEE 754 rounds exactly (+, ×, fused multiply-add, √): it vectorises, and every CPU draws the
same bits.

Stored results rest on these bits. A change here is a new store format.
"""

from typing import Any

import numpy as np
from numba import extending, types

from randcs.core.result import Array
from randcs.linalg.jit import jit
from randcs.linalg.threads import in_parts

f32, i32, u32, u64 = np.float32, np.int32, np.uint32, np.uint64

_COUNTERS = 64  # per block; a block is 4 · 64 consecutive entries of a column
_BLOCK = 4 * _COUNTERS
_LOW = u64(0xFFFFFFFF)
_SQRT_HALF_BITS = 0x3F3504F3

# Highest power first. LOG is a Chebyshev fit of ln(1 + f)/f on [√½ − 1, √2 − 1]; SIN and COS are
# the Taylor series of sin(t)/t and cos(t) in t², for |t| ≤ π/4. Each is exact to single precision.
_LOG = (
    0.08533313,
    -0.14269258,
    0.14977401,
    -0.16577993,
    0.19955933,
    -0.25001353,
    0.33334193,
    -0.49999997,
    1.0,
)
_SIN = (1 / 362880, -1 / 5040, 1 / 120, -1 / 6, 1.0)
_COS = (1 / 40320, -1 / 720, 1 / 24, -1 / 2, 1.0)


def draw_columns(out: Array, key: int, stream: int, scale: float, first: int = 0) -> None:
    """Fill column-major `out`, shape (k, m), with N(0, scale²): columns `first` to `first + m`."""

    def draw(start: int, stop: int) -> None:
        _draw(out.T[start:stop], u64(key), stream, first + start, scale)

    in_parts(draw, out.shape[1], out.size)


def normal_column(count: int, key: int, stream: int) -> Array:
    """The first N(0, 1) column alone. It spares a small trial the calls of `draw_columns`."""
    out = np.empty((1, count))
    _draw(out, u64(key), stream, 0, 1.0)
    return out.ravel()


def combine_columns(k: int, key: int, stream: int, columns: Array, weights: Array) -> Array:
    """The weighted sum of some N(0, 1) columns of length k, without keeping them."""
    total = np.zeros(k)
    _combine(total, u64(key), stream, columns, weights)
    return total


def random_integers(count: int, key: int, stream: int) -> Array:
    """`count` uniform 64-bit integers."""
    out = np.empty(count, u64)
    _integers(out, u64(key), stream)
    return out


def random_shares(count: int, key: int, stream: int) -> Array:
    """The same over 2⁶⁴. NumPy takes longer to convert them than we take to draw them."""
    out = np.empty(count)
    _integers(out, u64(key), stream)
    out *= 2.0**-64
    return out


@jit(inline="always")
def philox(c0: Any, c1: Any, c2: Any, c3: Any, k0: Any, k1: Any) -> tuple[Any, Any, Any, Any]:
    """Philox 4x32-10. Words are the low halves of uint64s, as vector multipliers want them."""
    for _ in range(10):
        p0 = u64(0xD2511F53) * (c0 & _LOW)
        p1 = u64(0xCD9E8D57) * (c2 & _LOW)
        c0, c1, c2, c3 = (p1 >> u64(32)) ^ c1 ^ k0, p1, (p0 >> u64(32)) ^ c3 ^ k1, p0
        k0, k1 = k0 + u64(0x9E3779B9), k1 + u64(0xBB67AE85)
    return u32(c0), u32(c1), u32(c2), u32(c3)


@extending.intrinsic  # type: ignore[untyped-decorator]
def _fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding, on every CPU; fastmath would fuse on some CPUs only."""
    signature = types.float32(types.float32, types.float32, types.float32)
    return signature, lambda context, builder, signature, values: builder.fma(*values)


@jit(inline="always")
def _polynomial(coefficients: tuple[float, ...], x: Any) -> Any:
    value = f32(coefficients[0])
    for coefficient in coefficients[1:]:
        value = _fma(value, x, f32(coefficient))
    return value


@jit(inline="always")
def _log(word: Any) -> Any:
    """ln u for u = (word + ½)/2³². With u = m·2^e and m near 1, that is ln m + e·ln 2."""
    bits = f32(f32(word) + f32(0.5)).view(i32)
    e = i32(i32(bits - _SQRT_HALF_BITS) >> 23)
    f = i32(bits - (e << 23)).view(f32) - f32(1)
    return _fma(f32(i32(e - 32)), f32(np.log(2)), f * _polynomial(_LOG, f))


@jit(inline="always")
def _box_muller(log: Any, word: Any) -> tuple[Any, Any]:
    """Two independent N(0, 1) numbers, at the radius √(−2·log) and the word's angle."""
    radius = np.sqrt(f32(-2) * log)
    # The low 30 bits give an angle within ±π/4; the top two reflect it into any quarter.
    t = f32(i32(i32(word << u32(2)) | 2)) * f32(np.pi / 4 / 2**31)
    sin, cos = t * _polynomial(_SIN, t * t), _polynomial(_COS, t * t)
    radius = -radius if i32(word) < 0 else radius
    swap = word & u32(1 << 30)
    return radius * (sin if swap else cos), radius * (cos if swap else sin)


@jit(inline="always")
def _block(
    normals: Array, words: Array, key: Any, stream: int, column: int, start: int, k: int
) -> None:
    """The block that begins at entry `start` of an N(0, 1) column of length k.

    Entry i of a block comes from pair i mod 128 and counter i mod 64, so a short last block needs
    only the first of those. Whole vectors' worth are computed.
    """
    needed = (k - start + 15) // 16 * 16
    pairs = min(needed, _BLOCK // 2)
    for i in range(min(needed, _COUNTERS)):
        place = u64(start // 4 + i)
        a, b, c, d = philox(place, u64(column), u64(stream), u64(0), key, key >> u64(32))
        words[i], words[_COUNTERS + i] = a, b
        words[2 * _COUNTERS + i], words[3 * _COUNTERS + i] = c, d
    for i in range(pairs):  # a loop of its own: the CPU overlaps more of two short chains
        normals[i] = _log(words[i])
    for i in range(pairs):
        normals[i], normals[_BLOCK // 2 + i] = _box_muller(normals[i], words[_BLOCK // 2 + i])


@jit()
def _draw(columns: Array, key: Any, stream: int, first: int, scale: float) -> None:
    """Block by block, so that one block goes out to memory while the next is computed."""
    normals, words = np.empty(_BLOCK, f32), np.empty(_BLOCK, u32)
    for j in range(len(columns)):
        for start in range(0, columns.shape[1], _BLOCK):
            _block(normals, words, key, stream, first + j, start, columns.shape[1])
            part = columns[j, start : start + _BLOCK]
            for i in range(len(part)):
                part[i] = normals[i] * scale


@jit()
def _combine(total: Array, key: Any, stream: int, columns: Array, weights: Array) -> None:
    normals, words = np.empty(_BLOCK, f32), np.empty(_BLOCK, u32)
    for j in range(len(columns)):
        for start in range(0, len(total), _BLOCK):
            _block(normals, words, key, stream, columns[j], start, len(total))
            part, weight = total[start : start + _BLOCK], weights[j]
            for i in range(len(part)):
                part[i] += normals[i] * weight


@jit()
def _integers(out: Array, key: Any, stream: int) -> None:
    for i in range(len(out)):
        a, b, _, _ = philox(u64(i), u64(0), u64(stream), u64(0), key, key >> u64(32))
        out[i] = u64(a) << u64(32) | u64(b)
