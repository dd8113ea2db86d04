"""Checks on single settings, shared by the methods and the configuration."""

import math
import re
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any

from randcs.core.errors import InputError

Config = dict[str, Any]

KERNELS = ("tuned", "textbook")


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}={value} is not a whole number of at least {least}{quoted(value)}")
    if int(value) >= 2**63:
        raise InputError(f"{name}={value} is too large; give a number below 2^63")
    return int(value)


def number(name: str, value: Any, *, positive: bool = False) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        real = float(value)
        if math.isfinite(real) and (real > 0 if positive else real >= 0):
            return real
    bound = "above" if positive else "of at least"
    raise InputError(f"{name}={value} is not a number {bound} 0{quoted(value)}")


def quoted(value: Any) -> str:
    """The end of an error, if the value would do but for its quotes."""
    bare = r"\s*(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|true|false|null)\s*"
    fits = isinstance(value, str) and re.fullmatch(bare, value, re.IGNORECASE)
    return "; quotes make it text, so remove them" if fits else ""


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}={value} is unknown; choose from {', '.join(choices)}")
    return value


def text(name: str, value: Any) -> str:
    """A name or a label, which YAML may have read as a number."""
    if (
        type(value) not in (str, int, float)
        or not str(value).strip()
        or not str(value).isprintable()
    ):
        raise InputError(f"{name}={value!r} is not a line of text")
    return str(value)


_RULES: dict[str, Callable[[str, Any], object]] = {
    "eta": lambda name, value: value is None or number(name, value),
    "threshold": lambda name, value: value is None or number(name, value, positive=True),
    "tol": number,
    "max_iter": whole_number,
    "rescale": lambda name, value: flag(name, value),
}


def check_settings(prefix: str = "", /, **settings: Any) -> None:
    """Check the settings that the built-in methods have in common, by their names."""
    for name, value in settings.items():
        if name in _RULES:
            _RULES[name](prefix + name, value)


def listed(name: str, value: Any) -> list[Any]:
    if value == []:
        raise InputError(f"{name}=[] is empty; give at least one value")
    return value if isinstance(value, list) else [value]


def mapping(name: str, value: Any) -> Config:
    if not isinstance(value, dict) or not value:
        raise InputError(f"{name}={value} should be a group of settings")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name}={value} is neither true nor false{quoted(value)}")
    return value


def only_keys(prefix: str, config: Config, known: tuple[str, ...]) -> None:
    for key in config:
        if key not in known:
            listing = f"; the known ones are {', '.join(known)}" if known else ""
            raise InputError(f"unknown key {prefix}{key}{listing}")
