"""Sparse signal recovery from random measurements: the methods, and a benchmark of them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from randcs.api import run
    from randcs.core.result import Result
    from randcs.decoders.peel import peel
    from randcs.decoders.rand import rand_estimate, rand_recover, rand_support
    from randcs.inputs.settings.stored_trial import load_instance
    from randcs.store.read import load_results

__all__ = [
    "Result",
    "load_instance",
    "load_results",
    "peel",
    "rand_estimate",
    "rand_recover",
    "rand_support",
    "run",
]
__version__ = "0.4.0"

# Imported on first use, so that `import randcs` and `randcs --help` stay instant.
_HOMES = {
    "Result": "core.result",
    "load_instance": "inputs.settings.stored_trial",
    "run": "api",
    "load_results": "store.read",
    "peel": "decoders.peel",
    "rand_estimate": "decoders.rand",
    "rand_recover": "decoders.rand",
    "rand_support": "decoders.rand",
}


def __getattr__(name: str) -> Any:
    if name == "report":
        return import_module("randcs.report")
    if name not in _HOMES:
        raise AttributeError(f"module 'randcs' has no attribute {name!r}")
    return getattr(import_module(f"randcs.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
