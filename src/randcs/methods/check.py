"""Refusing a method's entry before any trial is run."""

import inspect
import json

from randcs.core.errors import InputError
from randcs.methods.entry import KEYWORD_NEEDS, Method
from randcs.system.imports import locate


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
        wants_s = "sparsity" in signature.parameters and "sparsity" not in keywords
        hint = f"; to be given s, add +method.{method.name}._needs_=sparsity" if wants_s else ""
        raise InputError(
            f"method.{method.name}: {method.target}({', '.join(signature.parameters)}) "
            f"cannot be called with these settings: {error}{hint}"
        ) from None
    if check := getattr(solve, "check_settings", None):  # for what a signature cannot say
        check(**keywords)
