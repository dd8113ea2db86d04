"""Sending a function of a script or a notebook to a worker.

cloudpickle sends such functions by value. But some objects ask to be pickled by their name alone,
and a worker has no script in which to look a name up.
"""

import functools
import io
import warnings
from collections.abc import Callable
from typing import Any

import cloudpickle

from randcs.core.errors import InputError
from randcs.trial.code.objects import name_of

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
        if isinstance(thing, _CACHED_FUNCTION) and not name_of(thing):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    """The function behind a new, empty cache."""
    return functools.lru_cache(**parameters)(function)
