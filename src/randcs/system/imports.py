"""Importing by name, with errors that say what to do."""

import pkgutil
from typing import Any

from randcs.core.errors import InputError

_EXTRAS = {
    "celer": "peers",
    "skglm": "peers",
    "distributed": "dask",
    "hydra_plugins": "slurm",
}


def locate(name: str) -> Any:
    """The object with a dotted name such as `mine.solve`."""
    home, _, last = name.rpartition(".")
    if not home:
        raise InputError(f"{name} is not a dotted name such as mine.solve")
    try:
        return getattr(pkgutil.resolve_name(home), last)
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


def how_to_install(extra: str) -> str:
    return f"in the randcs checkout, run: pip install '.[{extra}]'"
