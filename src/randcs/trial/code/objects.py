"""A function or object from a script or a notebook: its fingerprint, its name, and sending it.

It covers the bytecode and every value that the code can reach: defaults, closures, globals,
attributes. A pickle would do the same, but differs with line numbers, and from process to process.

Each value is broken into *parts*, and its digest is that of their `repr`. Stored rows rest on these
digests, so the parts, their order and their nesting may never change. What `Description` misses is
therefore added by `CloseDescription`, whose digest is kept beside the fingerprint.
"""

import copyreg
import dis
import functools
import inspect
import io
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, MappingView
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, cast

import cloudpickle
import numpy as np

from randcs.core.digest import digest
from randcs.core.errors import InputError
from randcs.trial.code.modules import is_library, version_of

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range)
_METHODS = (FunctionType, staticmethod, classmethod, property)
# A fingerprint names the module of all that its function uses. So what a user can get hold of, and
# has since moved, goes by the module that it was released in.
_RELEASED_IN = {
    "load_instance": "settings.stored_trial",
    "save_figure": "plots.saving",
    "OwnOperator": "problem.operators",  # the A that `load_instance` may return
}


def _name_of(thing: Any) -> str | None:
    """The dotted name under which another process can import this very function or class."""
    if thing is None or _namesake_of(thing) is not thing:
        return None
    return f"{thing.__module__}.{thing.__qualname__}"


def _released_name_of(thing: Any) -> str | None:
    name = _name_of(thing)
    if name and name.startswith("randcs.") and thing.__qualname__ in _RELEASED_IN:
        return f"randcs.{_RELEASED_IN[thing.__qualname__]}.{thing.__qualname__}"
    return name


def _namesake_of(thing: Any) -> Any:
    """What the module of a function or class now has under its name, or None."""
    module = getattr(thing, "__module__", None)
    name = getattr(thing, "__qualname__", None)
    if not isinstance(name, str) or module == "__main__" or module not in sys.modules:
        return None
    found: Any = sys.modules[module]
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def _values_held_by(function: FunctionType) -> list[Any]:
    """Its defaults, its closure and its attributes."""
    return [function.__defaults__, function.__kwdefaults__, _closure_of(function), vars(function)]


class Description:
    """What stands for any object.

    Attributes:
        digest: covers the object, apart from the code in `modules`.
        modules: the dotted names of what it uses that can be imported.
    """

    def __init__(self, thing: Any) -> None:
        self.modules: set[str] = set()
        self._under_way: set[int] = set()
        self.digest = self._digest_of(thing)

    def _digest_of(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return version_of(thing)
        if id(thing) in self._under_way:  # it refers to itself
            return "again"
        self._under_way.add(id(thing))
        try:
            return version_of(*self._parts_of(thing))
        finally:
            self._under_way.remove(id(thing))

    def _parts_of(self, thing: Any) -> list[object]:
        name = thing.__name__ if isinstance(thing, ModuleType) else _released_name_of(thing)
        if name:
            self.modules.add(name)
            return [name]
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            numbers = bytes.fromhex(digest(thing.tobytes(), size=64))
            return [(thing.shape, thing.dtype.str, numbers)]
        if type(thing) in (list, tuple, dict):
            items = thing.items() if type(thing) is dict else thing
            return [type(thing).__name__, *map(self._digest_of, items)]
        if type(thing) in (set, frozenset):
            return [sorted(self._digest_of(item) for item in thing)]
        if isinstance(thing, FunctionType):
            return self._parts_of_function(thing)
        if isinstance(thing, type):
            return [(thing.__name__, self._digest_of([thing.__bases__, _written_members(thing)]))]
        return [self._digest_of(self._contents_of(thing))]

    def _contents_of(self, thing: Any) -> Any:
        return _contents(thing)

    def _parts_of_function(self, function: FunctionType) -> list[object]:
        parts: list[object] = []
        global_names = set()
        for code in _with_nested_code(function.__code__):
            for step in dis.get_instructions(code):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    global_names.add(step.argval)
                if step.opname == "IMPORT_NAME":  # any name of the code may be a module within it
                    self.modules.update(f"{step.argval}.{name}" for name in code.co_names)
            constants = self._digest_of(_constants(code, function.__doc__))
            parts.append((code.co_code, code.co_names, code.co_varnames, constants))

        used_globals = {name: function.__globals__.get(name) for name in sorted(global_names)}
        closure = _closure_of(function)
        values = [function.__defaults__, function.__kwdefaults__, used_globals, closure]
        parts.append(self._digest_of(values))
        return parts


class CloseDescription(Description):
    """Also covers what `Description` passes over. Its digest is in a folder's records alone."""

    def _parts_of_function(self, function: FunctionType) -> list[object]:
        for code in _with_nested_code(function.__code__):
            self.modules.update(_modules_spelled_by(code, function))
        return [*super()._parts_of_function(function), self._digest_of(vars(function))]

    def _contents_of(self, thing: Any) -> Any:
        kind = type(thing)
        if kind is MappingProxyType:
            return dict(thing)
        if isinstance(thing, MappingView):  # such as a dict's keys
            return list(cast(Iterable[Any], thing))
        if kind in copyreg.dispatch_table:  # a ufunc, or a regular expression
            return copyreg.dispatch_table[kind](thing)
        # These may have a `__wrapped__`, and yet hold more than that.
        if isinstance(thing, partial) or _is_the_users(kind):
            return _pickled_contents(thing)
        return _contents(thing)


def _modules_spelled_by(code: CodeType, function: FunctionType) -> Iterator[str]:
    """In `ops.prox.shrink(v)`, the global is the package, which need not import its module."""
    waiting = [function.__globals__.get(name) for name in code.co_names]
    seen = set()
    while waiting:
        module = waiting.pop()
        if isinstance(module, ModuleType) and module.__name__ not in seen:
            seen.add(module.__name__)
            yield module.__name__
            waiting += [vars(module).get(name) for name in code.co_names]


def _is_the_users(kind: type) -> bool:
    if not _name_of(kind):
        return bool(kind.__module__ == "__main__" or "<locals>" in kind.__qualname__)
    file = getattr(sys.modules[kind.__module__], "__file__", None)
    return bool(file) and not is_library(Path(str(file)))


def _constants(code: CodeType, docstring: str | None) -> list[object]:
    """Less the nested code, and with None for the docstring, as a function without one has."""
    constants: list[object] = []
    for constant in code.co_consts:
        if constant is docstring:
            constants.append(None)
        elif not isinstance(constant, CodeType):
            constants.append(constant)
    return constants


def _written_members(kind: type) -> dict[str, Any]:
    """What the user wrote in a class, without the bookkeeping that Python adds."""
    members = {}
    for name, value in vars(kind).items():
        is_bookkeeping = name.startswith("__") and not isinstance(value, _METHODS)
        if not is_bookkeeping and name != "_abc_impl":
            members[name] = value
    return members


def _contents(thing: Any) -> Any:
    """What a wrapper such as a method or a numba function wraps, or what pickle would keep."""
    if isinstance(thing, property):
        return thing.fget
    if hasattr(thing, "__func__"):
        return [thing.__func__, getattr(thing, "__self__", None)]
    if hasattr(thing, "__wrapped__"):
        return thing.__wrapped__
    return _pickled_contents(thing)


def _pickled_contents(thing: Any) -> Any:
    try:
        recipe = thing.__reduce_ex__(2)
    except TypeError:  # cloudpickle has its own way with it, or has refused it
        return type(thing).__name__
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _with_nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested_code(constant)


def _closure_of(function: FunctionType) -> list[Any]:
    return [_value_in(cell) for cell in function.__closure__ or ()]


def _value_in(cell: CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # a variable that has no value yet
        return None


# --- The name under which a worker can import a function that `randcs.run` was handed.


def importable_name(function: Any) -> str | None:
    """As `_name_of`, but it also knows a `function` whose module has been reloaded.

    A reload makes new functions, and IPython's %autoreload then gives the old ones their code. If
    those lost their names, each would become a second method beside its own earlier rows. One that
    has kept its old code does become that, and is warned of.
    """
    namesake = _namesake_of(function)
    if namesake is function or namesake is None:
        return _name_of(function)
    name = f"{function.__module__}.{function.__qualname__}"
    if _is_the_same_code(function, namesake):
        return name
    if _is_left_from_a_reload(function, namesake):
        warnings.warn(
            f"this {function.__qualname__} is from before {function.__module__} was reloaded, so "
            f"it is run apart from {name}; import it again to run the new code",
            stacklevel=2,
        )
    return None


def _is_the_same_code(old: Any, new: Any) -> bool:
    if not (isinstance(old, FunctionType) and isinstance(new, FunctionType)):
        return False
    if old.__code__ != new.__code__ or old.__globals__ is not new.__globals__:
        return False
    # Two functions from one factory differ only in their closures or defaults.
    return _digest_of_values(old) == _digest_of_values(new)


def _digest_of_values(function: FunctionType) -> str:
    return Description(_values_held_by(function)).digest


def _is_left_from_a_reload(old: Any, new: Any) -> bool:
    """A wrapper of the module's function has its name too, and a module may keep both."""
    old_code = getattr(inspect.unwrap(old), "__code__", None)
    new_code = getattr(inspect.unwrap(new), "__code__", None)
    if old_code is None or new_code is None or old_code is new_code:
        return False
    is_kept = any(value is old for value in vars(sys.modules[old.__module__]).values())
    return old_code.co_qualname == new_code.co_qualname and not is_kept


# --- Sending a function of a script or a notebook to a worker.
#
# cloudpickle sends such functions by value. But some objects ask to be pickled by their name alone,
# and a worker has no script in which to look a name up.

_CACHED_FUNCTION = type(functools.lru_cache(print))


def pickled(name: str, thing: Any) -> bytes:
    """The pickle of the `thing` with this dotted `name`. Raises `InputError` if it has none."""
    stream = io.BytesIO()
    try:
        # To find a ufunc's home, pickle asks every loaded module, and some warn when asked.
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            _Pickler(stream).dump(thing)
    except Exception as error:  # it runs the object's own code
        raise InputError(f"{name.rpartition('.')[2]} cannot be sent to a worker: {error}") from None
    return stream.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _CACHED_FUNCTION) and not _name_of(thing):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    """The function behind a new, empty cache."""
    return functools.lru_cache(**parameters)(function)
