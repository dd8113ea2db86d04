"""A study's own measures, from what stands under `measures`."""

import json
from collections.abc import Collection
from typing import Any

from randcs.core.errors import InputError
from randcs.core.values import Config, choice, mapping, only_keys, text
from randcs.inputs.settings.settings_own_names import check_own_name
from randcs.trial.methods.entries import split_entry
from randcs.trial.methods.methods_own_measure import OwnMeasure
from randcs.trial.problem.problem_parameters import BUILT_IN


def measures_of(stated: Any, parameters: Collection[str]) -> tuple[OwnMeasure, ...]:
    """Check the measures.

    Args:
        stated: that part of the config: entries by name, or only the functions' names.
        parameters: the names of the study's parameters, which no measure can have too.

    Returns:
        The measures, but for any whose entry is null.

    Raises:
        InputError: a name or an entry cannot be used.
    """
    measures = []
    for name, entry in _by_name(stated).items():
        if entry is None:
            continue
        check_own_name("measures", name)
        if name in parameters or name in BUILT_IN:
            raise InputError(f"measures.{name}: {name} is the name of a parameter; choose another")
        measures.append(_measure(name, entry if isinstance(entry, dict) else {"_target_": entry}))
    return tuple(measures)


def _by_name(stated: Any) -> Config:
    """A function without a name of its own is called by the last part of its dotted one."""
    if not stated:
        return {}
    if not isinstance(stated, str | list):
        return mapping("measures", stated)
    targets = [stated] if isinstance(stated, str) else stated
    named = {str(target).rpartition(".")[2]: target for target in targets}
    if len(named) < len(targets) or not all(isinstance(target, str) for target in targets):
        raise InputError(f"measures={stated} needs a name for each, as in {{worst: mine.worst}}")
    return named


def _measure(name: str, entry: Config) -> OwnMeasure:
    at = f"measures.{name}."
    reserved, settings = split_entry(entry)
    only_keys(at, reserved, ("_target_", "_label_", "_best_"))
    target = reserved.get("_target_")
    if not isinstance(target, str):
        raise InputError(f"measures.{name} names no function; give one, such as mine.{name}")
    label = reserved.get("_label_")
    best = reserved.get("_best_")
    return OwnMeasure(
        name,
        target,
        json.dumps(settings, sort_keys=True),
        label=None if label is None else text(at + "_label_", label),
        best=None if best is None else choice(at + "_best_", best, ("max", "min")),
    )
