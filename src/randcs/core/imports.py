"""Importing by name, with errors that say what to do."""

import importlib.util
import pkgutil
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError

# The extra in pyproject.toml that installs each optional package.
_EXTRAS = {
    "celer": "peers",
    "skglm": "peers",
    "spgl1": "peers",
    "glmnet": "glmnet",
    "pycasso": "picasso",
    "distributed": "dask",
    "hydra_plugins": "slurm",
}

# What `locate` returns without importing, by dotted name: our own objects once they are found, and
# the user's for as long as a snapshot of their code is in force.
FOUND: dict[str, Any] = {}

# The objects that `randcs.run` was last handed, by dotted name. One from a script or a notebook
# may have no name by which it could be imported.
HANDED: dict[str, Any] = {}


def locate(name: str) -> Any:
    """Return the object with a dotted `name` such as "mine.solve", importing its module.

    Raises:
        InputError: there is no such object, or importing its module failed.
    """
    if name in FOUND:
        return FOUND[name]
    found = _import(name)
    if name.startswith("randcs."):  # a user's file may be read again, in another version
        FOUND[name] = found
    return found


def _import(name: str) -> Any:
    owner_name, _, attribute = name.rpartition(".")
    if not owner_name:
        raise InputError(f"{name} is not a dotted name such as mine.solve")
    if owner_name == "__main__":
        return _from_script(attribute)
    try:
        # The owner is a module, or something in one, as in mine.Solver.solve.
        owner = sys.modules.get(owner_name) or pkgutil.resolve_name(owner_name)
        return getattr(owner, attribute)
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
        raise InputError(f"cannot import {name}: {_what_went_wrong(error)}") from None


def _what_went_wrong(error: BaseException) -> str:
    """With the line that was running at the top of the last file to be imported."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{Path(f.filename).name}, line {f.lineno}" for f in frames if f.name == "<module>"]
    said = f"{type(error).__name__}: {error}"
    if not places:
        return said
    if any(frame.name in ("parse_args", "parse_known_args") for frame in frames):
        return (
            f"{places[-1]} reads the command line, and does not get what it asks for; "
            "put that under `if __name__ == '__main__':`, or give parse_args a list of words"
        )
    return f"{said}, at {places[-1]}"


def _from_script(attribute: str) -> Any:
    found = HANDED.get(f"__main__.{attribute}") or getattr(sys.modules["__main__"], attribute, None)
    if not found:
        raise InputError(
            f"{attribute} was defined in a script or a notebook, so only there can it be run"
        )
    return found


def is_installed(package: str) -> bool:
    """Say whether `package` can be imported, without importing it."""
    try:
        return importlib.util.find_spec(package) is not None
    except ValueError:  # it is in `sys.modules` without a spec
        return sys.modules[package] is not None


def require(package: str, by: str) -> None:
    """Raise an `InputError` if `package` is not installed. It names `by` as what needs it."""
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
    """Return the end of an error, which says how to install one `extra` of randcs."""
    return f'in the randcs checkout, run: pip install ".[{extra}]"'
