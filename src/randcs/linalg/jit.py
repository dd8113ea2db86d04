"""Compiling with numba.

`numba.njit(cache=True)` raises if no folder can be written, or if a cached file is damaged, and
numba has no public way to go on from there. So the cache is attached by hand, through a private
class of numba's. Should a release of numba move or change that class, the loops are compiled
afresh in each process, and nothing else is lost.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def jit(**options: Any) -> Callable[[F], F]:
    """`numba.njit(**options)` without the GIL, and cached on disk wherever that can be done."""
    options |= {"nogil": True, "error_model": "numpy"}

    def compile_lazily(function: F) -> F:
        compiled = numba.njit(**options)(function)
        with suppress(Exception):  # there is no writable folder, or numba's class has changed
            compiled._cache = _dispensable_cache(function)
        return cast(F, compiled)

    return compile_lazily


def _dispensable_cache(function: Callable[..., Any]) -> Any:
    """numba's cache for the function, in which a bad file costs a compilation and no more."""
    from numba.core.caching import FunctionCache

    class DispensableCache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
            with suppress(Exception):  # numba has changed, or the file is bad: both are met below
                return _load_without_the_compiler(self, *arguments, **keywords)
            try:
                return super().load_overload(*arguments, **keywords)
            except Exception:  # unpickling can raise anything
                with suppress(Exception):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any, **keywords: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments, **keywords)

    return DispensableCache(function)


def _load_without_the_compiler(cache: Any, signature: Any, context: Any) -> Any:
    """numba's `load_overload`, without its import of all that it could compile.

    That import is a third of a worker's start-up. Our compiled loops call only numba's runtime.
    """
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    return cache._load_overload(signature, context)
