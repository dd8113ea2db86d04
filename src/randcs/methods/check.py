"""Refusing a method's entry before any trial is run."""

import inspect
import json

from randcs.core.errors import InputError
from randcs.methods.entry import KEYWORD_NEEDS, Method
from randcs.system.imports import locate
from randcs.system.packaged import builtin_entries


def is_as_shipped(method: Method) -> bool:
    """Whether it is a built-in function with the settings of its entry, which needs no check."""
    entry = builtin_entries().get(method.name, {})
    return (
        method.target == entry.get("_target_")
        and method.needs == set(entry.get("_needs_", ()))
        and json.loads(method.settings).keys() <= entry.keys() - {"estimator"}
    )


def check_callable(method: Method) -> None:
    """Raise `InputError` unless the target can be imported, and takes these settings."""
    solve, settings = locate(method.target), json.loads(method.settings)
    if not callable(solve):
        raise InputError(f"method.{method.name}._target_={method.target} is not a function")
    keywords = dict.fromkeys(method.needs & KEYWORD_NEEDS, 1) | settings
    try:
        signature = inspect.signature(solve)
    except ValueError:  # compiled functions may have none
        return
    try:
        signature.bind("A", "b", **keywords)
    except TypeError as error:
        wanted = ",".join(sorted(KEYWORD_NEEDS & signature.parameters.keys() - keywords.keys()))
        wanted = f"[{wanted}]" if "," in wanted else wanted
        hint = f"; to be given it, add +method.{method.name}._needs_={wanted}" if wanted else ""
        raise InputError(
            f"method.{method.name}: {method.target}({', '.join(signature.parameters)}) "
            f"cannot be called with these settings: {error}{hint}"
        ) from None
    if check := getattr(solve, "check_settings", None):  # for what a signature cannot say
        check(**keywords)
