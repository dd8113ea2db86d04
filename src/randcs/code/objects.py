"""The fingerprint of a function or object that has no file: one from a script or a notebook.

It covers the bytecode and every value that the code can reach: defaults, closures, globals,
attributes. A pickle would do the same, but differs with line numbers, and from process to process.
"""

import dis
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from randcs.code.files import version_of
from randcs.core.digest import digest

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)
_CLASS_CODE = (FunctionType, staticmethod, classmethod, property)


def importable_name(thing: Any) -> str | None:
    """The dotted name under which another process can import this very function or class."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__qualname__", None)
    if not isinstance(name, str) or module == "__main__" or module not in sys.modules:
        return None
    found: Any = sys.modules[module]
    for part in name.split("."):
        found = getattr(found, part, None)
    return f"{module}.{name}" if found is thing else None


class Description:
    """`digest` stands for the object, apart from the code in the `modules` that it uses."""

    def __init__(self, thing: Any) -> None:
        self.modules: set[str] = set()
        self._open: set[int] = set()
        self.digest = self._of(thing)

    def _of(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return version_of(thing)
        if id(thing) in self._open:  # it refers to itself
            return "again"
        self._open.add(id(thing))
        try:
            return version_of(*self._parts(thing))
        finally:
            self._open.remove(id(thing))

    def _parts(self, thing: Any) -> Iterator[object]:
        if name := thing.__name__ if isinstance(thing, ModuleType) else importable_name(thing):
            self.modules.add(name)
            yield name
        elif isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            yield thing.shape, thing.dtype.str, bytes.fromhex(digest(thing.tobytes(), size=64))
        elif type(thing) in (list, tuple, dict):
            yield type(thing).__name__
            yield from map(self._of, thing.items() if type(thing) is dict else thing)
        elif type(thing) in (set, frozenset):
            yield sorted(map(self._of, thing))
        elif isinstance(thing, FunctionType):
            yield from self._function(thing)
        elif isinstance(thing, type):
            members = vars(thing).items()
            own = {k: v for k, v in members if isinstance(v, _CLASS_CODE) or not k.startswith("__")}
            own.pop("_abc_impl", None)
            yield thing.__name__, self._of([thing.__bases__, own])
        else:
            yield self._of(_contents(thing))

    def _function(self, function: FunctionType) -> Iterator[object]:
        names = set()
        for code in _nested(function.__code__):
            for step in dis.get_instructions(code):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    names.add(step.argval)
                if step.opname == "IMPORT_NAME":
                    self.modules |= {f"{step.argval}.{name}" for name in code.co_names}
            constants = (c for c in code.co_consts if not isinstance(c, CodeType))
            undocumented = [None if c is function.__doc__ else c for c in constants]
            yield code.co_code, code.co_names, code.co_varnames, self._of(undocumented)
        used = {name: function.__globals__.get(name) for name in sorted(names)}
        cells = [_held(cell) for cell in function.__closure__ or ()]
        yield self._of([function.__defaults__, function.__kwdefaults__, used, cells])


def _contents(thing: Any) -> Any:
    """What a wrapper such as a method or a numba function wraps, or what pickle would keep."""
    if isinstance(thing, property):
        return thing.fget
    if hasattr(thing, "__func__"):
        return [thing.__func__, getattr(thing, "__self__", None)]
    if hasattr(thing, "__wrapped__"):
        return thing.__wrapped__
    try:
        recipe = thing.__reduce_ex__(2)
    except TypeError:  # cloudpickle has its own way with it, or has refused it
        return type(thing).__name__
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _held(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that has no value yet
        return None
