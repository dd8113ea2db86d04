"""Importing by name, with errors that say what to do."""

import importlib.util
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError

_EXTRAS = {
    "celer": "peers",
    "skglm": "peers",
    "spgl1": "peers",
    "glmnet": "glmnet",
    "pycasso": "picasso",
    "distributed": "dask",
    "hydra_plugins": "slurm",
}

FOUND: dict[str, Any] = {}  # our own objects, and those of the snapshot in force
HANDED: dict[str, Any] = {}  # what `randcs.run` was last given under each name


def locate(name: str) -> Any:
    """The object with a dotted name such as `mine.solve`."""
    if name not in FOUND:
        found = _import(name)
        if not name.startswith("randcs."):  # a user's file may be read again, in another version
            return found
        FOUND[name] = found
    return FOUND[name]


def _import(name: str) -> Any:
    home, _, last = name.rpartition(".")
    if home == "__main__" and (found := HANDED.get(name) or getattr(sys.modules[home], last, None)):
        return found
    if home == "__main__":
        raise InputError(
            f"{last} was defined in a script or a notebook, so only there can it be run"
        )
    if not home:
        raise InputError(f"{name} is not a dotted name such as mine.solve")
    try:
        return getattr(sys.modules.get(home) or pkgutil.resolve_name(home), last)
    except ModuleNotFoundError as error:
        package = (error.name or name).partition(".")[0]
        if package in _EXTRAS:
            raise InputError(
                f"{name} is not installed; {how_to_install(_EXTRAS[package])}"
            ) from None
        raise InputError(
            f"cannot import {name}: {error}; is it installed, or a file in the current folder?"
        ) from None
    except (Exception, SystemExit) as error:  # importing runs the user's file
        raise InputError(f"cannot import {name}: {type(error).__name__}: {error}") from None


def is_installed(package: str) -> bool:
    try:
        return importlib.util.find_spec(package) is not None
    except ValueError:  # it is in `sys.modules` without a spec
        return sys.modules[package] is not None


def require(package: str, by: str) -> None:
    if not is_installed(package):
        how = how_to_install(_EXTRAS[package]) if package in _EXTRAS else "install it"
        raise InputError(f"{by} needs {package}, which is not installed; {how}")


@contextmanager
def from_the_current_folder() -> Iterator[None]:
    """Let a dotted name mean a file in the current folder, though never in place of a library."""
    here = str(Path.cwd())
    added = here not in sys.path
    if added:
        sys.path.append(here)
    try:
        yield
    finally:
        if added and here in sys.path:
            sys.path.remove(here)


def how_to_install(extra: str) -> str:
    return f"in the randcs checkout, run: pip install '.[{extra}]'"
