"""Compiling with numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[F], F]:
    """`numba.njit` without the GIL, and cached on disk wherever a folder can be written."""
    options |= {"nogil": True, "error_model": "numpy"}

    def compile_lazily(function: F) -> F:
        compiled = numba.njit(**options)(function)
        # numba has no public way to go on when its cache fails. A test covers this one.
        with suppress(RuntimeError):  # numba's answer to a read-only install with a read-only home
            compiled._cache = _DispensableCache(function)
        return cast(F, compiled)

    return compile_lazily


class _DispensableCache(FunctionCache):  # type: ignore[misc]
    """A file that is damaged or cannot be written costs a compilation, and no more."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)
