"""Picking and shrinking coordinates. Those of a matrix are its rows."""

import numpy as np

from randcs.core.result import Array


def magnitudes(values: Array) -> Array:
    """The absolute values of a vector, or the Euclidean norms of a matrix's rows."""
    sizes: Array = np.abs(values) if values.ndim == 1 else np.sqrt(np.vecdot(values, values).real)
    return sizes


def largest(values: Array, count: int) -> Array:
    """The sorted indices of the `count` largest magnitudes. Ties go to the lower index."""
    size = magnitudes(values)
    if count >= len(size):
        return np.arange(len(size))
    ranked = size.copy()
    ranked.partition(-count)
    chosen: Array = (size >= ranked[-count]).nonzero()[0]
    if len(chosen) > count:
        largest_first = np.argsort(-size[chosen], kind="stable")
        chosen = np.sort(chosen[largest_first[:count]])
    return chosen


def hard_threshold(values: Array, count: int) -> Array:
    """H_s: keep the `count` largest magnitudes, and zero the rest."""
    kept = largest(values, count)
    out = np.zeros_like(values)
    out[kept] = values[kept]
    return out


def soft_threshold(values: Array, level: float) -> Array:
    """Move every value `level` towards zero, and no further."""
    if values.ndim == 2:
        sizes = magnitudes(values)
        kept_share = np.divide(sizes - level, sizes, out=np.zeros_like(sizes), where=sizes > level)
        return np.asarray(values * kept_share[:, None])
    if values.dtype.kind == "c":
        return np.asarray(np.sign(values) * np.maximum(np.abs(values) - level, 0))
    shrunk: Array = values - np.clip(values, -level, level)
    return shrunk
