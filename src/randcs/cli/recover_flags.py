"""From the flags of `randcs recover` to a method and its keyword arguments."""

import inspect
import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.imports import locate, require
from randcs.core.packaged import builtin_entries
from randcs.core.values import check_settings, choice, whole_number
from randcs.trial.methods.entries import Method, parse_method
from randcs.trial.methods.needs import NEEDS, needs_of
from randcs.trial.methods.refusals import check_callable
from randcs.trial.octave.source import is_m_file

_SETTINGS_WITH_FLAGS = {"eta", "tol", "max_iter", "threshold", "sparsity", "sigma", "rounds"}
_NEEDS_WITH_FLAGS = [name for name, need in NEEDS.items() if need.has_a_flag]


def method_named(name: str, given: Mapping[str, Any] | None = None) -> Method:
    """Return the built-in method of that `name`, or the user's function or `.m` file.

    A `.m` file has no signature to tell what it takes, so its entry is made of what is `given`.
    """
    if is_m_file(name):
        entry = dict(given or {})
        needs = [need for need in _NEEDS_WITH_FLAGS if entry.pop(need, None) is not None]
        return parse_method(PurePath(name).name, entry | {"_target_": name, "_needs_": needs})
    if "." not in name:
        entries = builtin_entries()
        choice("--method", name, sorted(entries))
        return parse_method(name, entries[name])
    function = locate(name)
    if not callable(function):
        raise InputError(f"--method {name} is not a function")
    return parse_method(name, {"_target_": name, "_needs_": needs_of(function)})


def keywords_for(method: Method, given: dict[str, Any]) -> dict[str, Any]:
    """Check the user's settings, and make the method's keyword arguments from them.

    What is not given keeps the function's own default, and not the value in the method's entry:
    the presets' η = 0.1 and tol = 0.01 suit the paper's problems, not anyone's data.

    Args:
        method: the method.
        given: the values of the flags and of `--set`, by their settings' names.

    Returns:
        The keywords to call it with.

    Raises:
        InputError: the method takes no such setting or value, or needs one that is not given.
    """
    if method.source:
        check_callable(method)
        return {name: given[name] for name in method.source.variables}
    if method.is_users_own:
        return _keywords_for_own(method, given)
    _check_for_builtin(method, given)

    keywords = _settings_without_defaults(method)
    if method.lasso:
        keywords["eta"] = None  # which means 0.1·max|Aᵀb|
    return keywords | given


def _check_for_builtin(method: Method, given: dict[str, Any]) -> None:
    accepted = set(method.keywords) | (method.needs.intersection(_NEEDS_WITH_FLAGS))
    if method.several:
        accepted.add("rounds")
    for name in given:
        if name not in accepted:
            flags = [_flag(other) for other in sorted(accepted & _SETTINGS_WITH_FLAGS)]
            takes = ", ".join(flags) or "no settings"
            raise InputError(f"{method.name} takes no {_flag(name)}; it takes {takes}")
    if "sparsity" in accepted and "sparsity" not in given:
        raise InputError(f"{method.name} needs the number of nonzeros: give --sparsity")

    check_settings(**given)
    if method.library:
        require(method.library, method.name)
    for name in ("sparsity", "rounds"):
        if name in given:
            whole_number(name, given[name])


def _flag(setting: str) -> str:
    return "--" + setting.replace("max_", "max-")


def _settings_without_defaults(method: Method) -> dict[str, Any]:
    """What an entry must still supply: a library's estimator, and the settings passed on to it."""
    parameters = _parameters(method)
    settings = {}
    for name, value in method.keywords.items():
        if name == "estimator" or name not in parameters:
            settings[name] = value
    return settings


def _keywords_for_own(method: Method, given: dict[str, Any]) -> dict[str, Any]:
    for need in sorted(method.needs.intersection(_NEEDS_WITH_FLAGS)):
        has_default = _parameters(method)[need].default is not inspect.Parameter.empty
        if need not in given and not has_default:
            raise InputError(f"{method.name} needs its {need}: give --{need}")

    # Its other needs are among the settings by now, or have defaults.
    as_called = Method(method.name, method.target, json.dumps(given), method.needs & {"rng"})
    check_callable(as_called)
    if "rng" in method.needs:
        return given | {"rng": np.random.default_rng(0)}
    return given


def _parameters(method: Method) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(locate(method.target)).parameters
