"""What every method returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# What an iterative method calls after each iteration, with the x that it would return if it
# stopped there. The method may go on using that array, so a callback copies what it keeps.
Callback = Callable[[Array], object]


def as_numpy(values: Any) -> Any:
    """Return another library's array as NumPy's, and anything else as it is.

    JAX, and any library on a GPU, hand back an array before they have computed it. This waits for
    the numbers, so a solver's clock must still be running.
    """
    if isinstance(values, np.ndarray | np.generic) or not hasattr(values, "__array__"):
        return values
    if hasattr(values, "requires_grad"):  # PyTorch, whose bfloat16 NumPy lacks
        tensor = values.detach().cpu()
        is_half = tensor.is_floating_point() and tensor.element_size() < 4
        return (tensor.float() if is_half else tensor).numpy(force=True)
    if hasattr(values, "__cuda_array_interface__") and hasattr(values, "get"):  # CuPy
        return values.get()
    return np.asarray(values)


def has_channels(values: Any) -> bool:
    """Return whether `values` holds several vectors, one a column. One row is still one vector."""
    shape = np.shape(values)
    return len(shape) == 2 and min(shape) > 1


def support_of(x: Array) -> Array:
    """Return the indices of the nonzeros of `x`, or of its nonzero rows if it has channels."""
    if type(x) is np.ndarray and x.ndim == 1:  # NumPy searches flags three times as fast
        return x.astype(bool).nonzero()[0]
    return np.flatnonzero(np.any(x, axis=1) if has_channels(x) else x)


@dataclass(frozen=True, eq=False)
class Result:
    """A recovered signal: what each built-in method returns, and what your own solver may.

    `Result.from_x(x)` makes one from an estimate, and `Result(None, support)` from a support alone.
    The arguments become attributes of the same names, which cannot be set again.

    Args:
        x: the estimate, shape (n,), or (n, L) for L channels; None for a support alone.
        support: the sorted indices of the nonzero coordinates or rows, counted from 0.
        iterations: iterations or rounds done, if the method counts them.
        converged: False if the method ended at a limit instead of at its stopping rule.
        extras: the method's own numbers, which a sweep stores and `y: extras.NAME` draws. A list
            of numbers, one for each iteration, is a curve for `kind: convergence`.

    Example:
        >>> result = Result.from_x(np.array([0.0, 1.5, 0.0, -2.0]), iterations=7)
        >>> result.support.tolist(), result.iterations, result.converged
        ([1, 3], 7, True)
    """

    x: Array | None
    support: Array
    iterations: int | None = None
    converged: bool = True
    extras: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_x(
        cls,
        x: Array,
        iterations: int | None = None,
        converged: bool = True,
        extras: Mapping[str, float | Sequence[float]] | None = None,
    ) -> Self:
        """Make a result from an estimate, and read the support from it.

        Args:
            x: the estimate, shape (n,), or (n, L) for L channels. It is kept, not copied,
                but a tensor of another library becomes a NumPy array.
            iterations: iterations or rounds done, if the method counts them.
            converged: False if the method ended at a limit instead of at its stopping rule.
            extras: the method's own numbers or lists of them, by name, such as `{"restarts": 2}`.

        Returns:
            The result whose support is every entry or row of `x` that is not 0, however small.
        """
        x = as_numpy(x)
        if math.prod(getattr(converged, "shape", ())) == 1:  # a sweep checks any other
            converged = bool(converged)
        return cls(x, support_of(x), iterations, converged, extras or {})
