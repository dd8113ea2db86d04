"""Keeping numba's disk cache away from the user's functions.

Under `cache=True`, numba reuses machine code for as long as the function's own file is unchanged.
The helpers and constants that were compiled into it may have changed, so old code would answer
under a new fingerprint. And what a worker compiles from the run's copy would be filed under the
stamp of the edited file, where the user's own programs would find it.

numba has no switch for this: its settings move the cache of every library too. So the constructor
of its private class `Cache` is wrapped. Should a release of numba move that class, nothing is done.
"""

import inspect
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from randcs.trial.code.modules import is_library

_CACHING = "numba.core.caching"


@contextmanager
def compiling_afresh() -> Iterator[None]:
    """A function of the user's that is defined meanwhile has no cache. numba is not imported."""
    with ExitStack() as undoing:
        if _CACHING in sys.modules:
            _bypass_cache(sys.modules[_CACHING], undoing)
        else:
            finder = _Finder(undoing)
            sys.meta_path.insert(0, finder)
            undoing.callback(sys.meta_path.remove, finder)
        yield


def _bypass_cache(caching: Any, undoing: ExitStack) -> None:
    if not (hasattr(caching, "Cache") and hasattr(caching, "NullCache")):
        return
    usual_init = caching.Cache.__init__

    def init(cache: Any, py_func: Any) -> None:
        if _is_the_users(py_func):
            cache.__class__ = caching.NullCache  # what a function has without `cache=True`
        else:
            usual_init(cache, py_func)

    caching.Cache.__init__ = init
    undoing.callback(setattr, caching.Cache, "__init__", usual_init)


def _is_the_users(function: Any) -> bool:
    is_ours = str(function.__module__).startswith("randcs.")
    return not is_ours and not is_library(Path(inspect.getfile(function)))


class _Finder:
    """Waits in `sys.meta_path` until numba is imported."""

    def __init__(self, undoing: ExitStack) -> None:
        self._undoing = undoing

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _CACHING else None
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin, self._undoing)
        return spec


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, undoing: ExitStack) -> None:
        super().__init__(name, path)
        self._undoing = undoing

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _bypass_cache(module, self._undoing)
