"""Python's values as a YAML file would have them, so that one set of checks serves both."""

import os
from collections.abc import Callable, Collection, Mapping
from itertools import islice
from typing import Any

from randcs.core.errors import InputError
from randcs.core.values import unwrapped
from randcs.core.words import natural

MOST_VALUES = 100_000


def plain(key: str, value: Any, leaf: Callable[[str, Any], Any] = lambda _, value: value) -> Any:
    """Make a list of each collection, a text of each path and a number of each NumPy scalar.

    NumPy's and pandas' types are known by their `ndim`, which spares importing them.

    Args:
        key: what an error calls the value.
        value: as the user gave it.
        leaf: is given each key and value that is no collection, and returns what is to stand there.

    Raises:
        InputError: it holds a matrix, or too many values.
    """
    if callable(value):  # a solver may be a collection too, as a pipeline is
        return leaf(key, value)
    axes = getattr(value, "ndim", None)
    if axes not in (None, 1) and unwrapped(value) is not value:  # a flat array stays a list
        return leaf(key, unwrapped(value))
    if axes not in (None, 1):
        raise InputError(
            f"{key} is an array of {axes} axes; give a flat one, "
            "or save a matrix with numpy.save and give the file's name"
        )
    if isinstance(value, Mapping):
        return {plain(key, k, leaf): plain(f"{key}.{k}", v, leaf) for k, v in value.items()}
    if isinstance(value, Collection) and not isinstance(value, str | bytes):
        return [plain(key, item, leaf) for item in _items(key, value)]
    return leaf(key, os.fspath(value) if isinstance(value, os.PathLike) else value)


def _items(key: str, values: Collection[Any]) -> list[Any]:
    items = list(islice(values, MOST_VALUES + 1))  # `len` fails on a huge range
    if len(items) > MOST_VALUES:
        raise InputError(f"{key} has over {MOST_VALUES:,} values, which is the limit")
    if isinstance(values, set | frozenset):  # whose order differs from one process to the next
        items.sort(key=natural)
    return items
