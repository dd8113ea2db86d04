"""The names that a study may give to its parameters and measures.

Each becomes a column of the rows and an argument that functions ask for, so it must not mean
anything else in either place.
"""

import keyword
from functools import cache
from typing import Any

from randcs.core.errors import InputError
from randcs.trial.methods.case import PARAMETER_COLUMNS
from randcs.trial.methods.methods_own_measure import OF_THE_TRIAL
from randcs.trial.methods.needs import NEEDS

_IN_A_FIGURES_CSV = ("value", "low", "high", "trials", "failed", "measure")


def check_own_name(group: str, name: Any) -> None:
    """Raise `InputError` unless a `name` can stand in this `group`: parameters or measures."""
    is_plain = isinstance(name, str) and name.isidentifier() and not name.startswith("_")
    if not is_plain:
        raise InputError(
            f"{group}.{name} is no name for a column; begin with a letter, "
            "and use only letters, digits and _"
        )
    if group == "parameters" and name in PARAMETER_COLUMNS:
        return
    if group == "parameters" and keyword.iskeyword(name):
        raise InputError(f"{group}.{name}: no function can have an argument {name}; rename it")
    meaning = _taken_names().get(name)
    if meaning:
        raise InputError(f"{group}.{name}: {name} is the name of {meaning}; choose another")


@cache
def _taken_names() -> dict[str, str]:
    # These take a second to import, which only a study with names of its own has to wait for.
    from randcs.report.analysis.measures import MEASURES
    from randcs.store.schema import SCHEMA

    return {
        **dict.fromkeys((*NEEDS, *OF_THE_TRIAL, "Az"), "an argument that randcs gives"),
        **dict.fromkeys((*SCHEMA.names, *_IN_A_FIGURES_CSV, "r0"), "a column"),
        **dict.fromkeys(MEASURES, "a built-in measure"),
    }
