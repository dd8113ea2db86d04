"""The key of a case: a digest of all its settings.

Stored rows count as done by their keys, so a case that an earlier release could run must keep the
key that it had then. A setting that came later therefore enters the digest only where it is in use.
"""

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from randcs.core.digest import digest
from randcs.core.problem import Value

# The settings that came after format 1, each with the value at which it is left out.
_LEFT_OUT_AT: dict[str, Any] = {
    "matrix": "gaussian",
    "matrix_digest": None,
    "rho": None,
    "snr_db": None,
    "problem": None,
    "parameters": {},
    "operator": False,
    "channels": 1,
    "trace": False,
}


def key_of(settings: Mapping[str, Any], parameters: Mapping[str, Value]) -> str:
    """Digest a case.

    Args:
        settings: its stored columns, those of `rho` and `span` among them.
        parameters: its parameters, by name.

    Returns:
        Sixteen hexadecimal digits.
    """
    content = dict(settings)
    if content["matrix"]:  # a file counts by its name and its numbers, wherever it lies
        content["matrix"] = PurePath(content["matrix"]).name

    content["parameters"] = {name: _one_spelling(value) for name, value in parameters.items()}
    # Before format 3 these two were only columns.
    if settings["matrix"] == "correlated":
        content["parameters"].pop("rho", None)
    if settings["signal"] == "wide":
        content["parameters"].pop("span", None)

    for name, unused in _LEFT_OUT_AT.items():
        if content[name] == unused:
            del content[name]
    return digest(json.dumps(content, sort_keys=True))


def _one_spelling(value: Value) -> Value:
    """5 and 5.0 are one point on an axis, so they must be one case."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
