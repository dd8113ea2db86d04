"""The name under which a worker can import a function that `randcs.run` was handed."""

import inspect
import sys
import warnings
from types import FunctionType
from typing import Any

from randcs.trial.code.objects import Description, name_of, namesake_of, values_held_by


def importable_name(function: Any) -> str | None:
    """As `name_of`, but it also knows a `function` whose module has been reloaded.

    A reload makes new functions, and IPython's %autoreload then gives the old ones their code. If
    those lost their names, each would become a second method beside its own earlier rows. One that
    has kept its old code does become that, and is warned of.
    """
    namesake = namesake_of(function)
    if namesake is function or namesake is None:
        return name_of(function)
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
    return Description(values_held_by(function)).digest


def _is_left_from_a_reload(old: Any, new: Any) -> bool:
    """A wrapper of the module's function has its name too, and a module may keep both."""
    old_code = getattr(inspect.unwrap(old), "__code__", None)
    new_code = getattr(inspect.unwrap(new), "__code__", None)
    if old_code is None or new_code is None or old_code is new_code:
        return False
    is_kept = any(value is old for value in vars(sys.modules[old.__module__]).values())
    return old_code.co_qualname == new_code.co_qualname and not is_kept
