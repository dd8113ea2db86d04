"""Checks on single settings, shared by the methods and the configuration.

Most take the setting's `name` as the user writes it, such as "method.gpsr.tol", and its `value`.
They return the value as a plain Python type, or raise an `InputError` that names both.
"""

import functools
import math
import re
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

from randcs.core.errors import InputError

Config = dict[str, Any]

KERNELS = ("tuned", "textbook")

# In characters. A figure with a far longer text would take minutes to lay out.
LONGEST_NAME = 500  # and label
LONGEST_PROSE = 5_000  # a caption, a note or a path

# What YAML reads as something other than text, once it has no quotes.
_YAML_LITERAL = re.compile(
    r"""
    [-+]? (?: \d+\.?\d* | \.\d+ ) (?: e[-+]?\d+ )?  # 3, -2., .5 or 1e-6
    | true | false | null
    """,
    re.VERBOSE | re.IGNORECASE,
)


def unwrapped(value: Any) -> Any:
    """Return the number in an array of one element, as `loadmat` gives, or else `value`."""
    is_one_element = hasattr(value, "item") and math.prod(getattr(value, "shape", (0,))) == 1
    return value.item() if is_one_element else value


def unwrapping(method: Callable[..., Any]) -> Callable[..., Any]:
    """Return a `method` that takes each argument after A and b `unwrapped`."""

    @functools.wraps(method)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name in keywords.keys() - {"A", "b"}:
            keywords[name] = unwrapped(keywords[name])
        return method(*arguments[:2], *map(unwrapped, arguments[2:]), **keywords)

    return call


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int, if it is at least `least` and fits a stored row's 64 bits."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_whole or int(value) < least:
        raise InputError(f"{name}={value} is not a whole number of at least {least}{quoted(value)}")
    if int(value) >= 2**63:
        raise InputError(f"{name}={value} is too large; give a number below 2^63")
    return int(value)


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return `value` as a float, if it is finite and at least 0, or above 0 if `positive`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        real = float(value)
        large_enough = real > 0 if positive else real >= 0
        if large_enough and math.isfinite(real):
            return real
    bound = "above" if positive else "of at least"
    raise InputError(f"{name}={value} is not a number {bound} 0{quoted(value)}")


def flag(name: str, value: Any) -> bool:
    """Return `value` if it is True or False. Neither 1 nor "yes" will do."""
    if not isinstance(value, bool):
        raise InputError(f"{name}={value} is neither true nor false{quoted(value)}")
    return value


def quoted(value: Any) -> str:
    """Return the end of an error if `value` is a number or a flag in quotes, and otherwise ""."""
    if isinstance(value, str) and _YAML_LITERAL.fullmatch(value.strip()):
        return "; quotes make it text, so remove them"
    return ""


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return `value` if it is one of the `choices`, which the error lists."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value} is unknown; choose from {', '.join(choices)}")
    return value


def text(name: str, value: Any, longest: int = LONGEST_NAME) -> str:
    """Return `value` as one line of text: a name or a label, which YAML may read as a number."""
    check_lengths(name, value, longest)
    if type(value) in (str, int, float):  # not `isinstance`: a bool is an int
        line = str(value)
        if line.strip() and line.isprintable():
            return line
    raise InputError(f"{name}={value!r} is not a line of text")


def check_lengths(name: str, value: Any, longest: int = LONGEST_NAME) -> None:
    """Refuse `value` if it is a text of over `longest` characters, or has one as a key or item."""
    if isinstance(value, dict):
        for key, item in value.items():
            check_lengths(name, key, longest)
            check_lengths(f"{name}.{key}", item, longest)
    elif isinstance(value, list):
        for item in value:
            check_lengths(name, item, longest)
    elif isinstance(value, str) and len(value) > longest:
        raise InputError(
            f"{name} has a text of {len(value):,} characters, {value[:30]!r}…; "
            f"shorten it to {longest:,}"
        )


def cut_short(line: str, longest: int = LONGEST_NAME) -> str:
    """Return a stored `line` within the limit, which earlier releases did not have."""
    return line if len(line) <= longest else line[: longest - 1] + "…"


def listed(name: str, value: Any) -> list[Any]:
    """Return `value`, which is one value or a list of them, as a list that is not empty."""
    if value == []:
        raise InputError(f"{name}=[] is empty; give at least one value")
    return value if isinstance(value, list) else [value]


def mapping(name: str, value: Any) -> Config:
    """Return `value` if it is a dict with at least one key."""
    if not isinstance(value, dict) or not value:
        raise InputError(f"{name}={value} should be a group of settings")
    return value


def only_keys(prefix: str, config: Config, known: tuple[str, ...]) -> None:
    """Refuse a key of `config` that is not `known`. The error puts `prefix` before the key."""
    for key in config:
        if key not in known:
            listing = f"; the known ones are {', '.join(known)}" if known else ""
            raise InputError(f"unknown key {prefix}{key}{listing}")


def _optional_number(name: str, value: Any) -> None:
    if value is not None:
        number(name, value)


def _optional_positive_number(name: str, value: Any) -> None:
    if value is not None:
        number(name, value, positive=True)


def _optional_function(name: str, value: Any) -> None:
    if value is not None and not callable(value):
        raise InputError(f"{name}={value} is not a function; it is called as callback(x)")


_CHECK_OF_SETTING: dict[str, Callable[[str, Any], object]] = {
    "eta": _optional_number,
    "threshold": _optional_positive_number,
    "tol": number,
    "max_iter": whole_number,
    "rescale": flag,
    "callback": _optional_function,
}


def check_settings(prefix: str = "", /, **settings: Any) -> None:
    """Check the settings that the built-in methods have in common.

    Args:
        prefix: what an error puts before a setting's name, such as "method.gpsr.".
        settings: values by name. Those with other names than the common ones are passed over.
    """
    for name, value in settings.items():
        if name in _CHECK_OF_SETTING:
            check = _CHECK_OF_SETTING[name]
            check(prefix + name, value)
