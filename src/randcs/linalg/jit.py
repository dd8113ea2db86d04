"""Compiling with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[F], F]:
    """`numba.njit` without the GIL, and cached on disk wherever a folder can be written."""
    options |= {"nogil": True, "error_model": "numpy"}

    def compile_lazily(function: F) -> F:
        try:
            return cast(F, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # numba's answer to a read-only install with a read-only home
            return cast(F, numba.njit(**options)(function))

    return compile_lazily
