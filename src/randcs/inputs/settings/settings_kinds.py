"""What `matrix`, `signal`, `noise` and `problem` name: built-in kinds, files and functions."""

import json
from dataclasses import dataclass, field
from typing import Any

from randcs.core.errors import InputError
from randcs.core.problem import is_function
from randcs.core.values import Config, listed, mapping, only_keys
from randcs.inputs.settings.matrix_file import MatrixFile, matrix_file
from randcs.inputs.settings.own_parts import Grid, Parameters
from randcs.inputs.settings.settings_signatures import Signatures
from randcs.trial.problem.kinds import Kinds
from randcs.trial.problem.own_functions import POSITIONAL
from randcs.trial.problem.problem_parameters import KINDS_OF

_EXAMPLES = {
    "matrix": "mine.draw",
    "signal": "mine.spikes",
    "noise": "mine.corrupt",
    "problem": "mine.make",
}


@dataclass(frozen=True)
class Named:
    """One value of such a setting.

    Attributes:
        name: as the rows have it.
        parameters: the values of those that it takes.
        file: the file, if it is a matrix from one.
    """

    name: str
    parameters: Grid = field(default_factory=dict)
    file: MatrixFile | None = None


def named_by(
    setting: str, stated: Any, parameters: Parameters, signatures: Signatures
) -> list[Named]:
    """Check what a setting names.

    Args:
        setting: matrix, signal, noise or problem.
        stated: its part of the config. For the first two that is each name with its settings.
        parameters: the study's.
        signatures: tells what a function of the user's takes.

    Returns:
        An item for each name.

    Raises:
        InputError: a name is unknown, or its settings are given the wrong way.
    """
    kinds = KINDS_OF.get(setting, Kinds())
    found = []
    for name, settings in _with_settings(setting, stated).items():
        if name in kinds:
            at = f"{setting}.{name}"
            only_keys(f"{at}.", settings, tuple(kinds[name].parameters))
            found.append(Named(name, parameters.of_kind(kinds[name], at, settings)))
            continue
        file = matrix_file(name) if setting == "matrix" else None
        if file:
            found.append(Named(file.name, file=file))
        elif not is_function(name):
            raise _unknown(setting, name)
        elif parameters.given:
            arguments = signatures.of(name, after=len(POSITIONAL[setting]))
            found.append(Named(name, parameters.taken_by(arguments.names)))
        else:  # nothing has to be imported yet
            found.append(Named(name))
    return found


def _with_settings(setting: str, stated: Any) -> dict[str, Config]:
    if setting in ("noise", "problem"):
        names = listed(setting, stated)
        for name in names:
            if isinstance(name, dict):
                raise _wrong_way(setting, name)
        return {str(name): {} for name in names}

    entries = {str(name): settings or {} for name, settings in mapping(setting, stated).items()}
    for name, settings in entries.items():
        is_built_in = name in KINDS_OF[setting]
        is_plain = isinstance(settings, dict) and not {"_target_", "_sweep_"} & settings.keys()
        if not is_plain or (settings and not is_built_in):
            raise _wrong_way(setting, entries)
    return entries


def _wrong_way(setting: str, stated: Config) -> InputError:
    """Say how to write what the user meant, in whichever of Hydra's ways they have nested it."""
    names: list[str] = []
    values: Config = {}
    nodes = [("", stated)]
    for path, node in nodes:  # it grows as it is read
        for key, value in node.items():
            if key == "_target_":
                names.append(str(value))
            elif not isinstance(value, dict):
                values[str(key)] = value
            else:
                # On the command line, the dot in mine.draw has made two levels of it.
                dotted = path if key == "_sweep_" else f"{path}.{key}".lstrip(".")
                nodes.append((dotted, value))
                if value or is_function(dotted):
                    names.append(dotted)
    functions = [name for name in names if is_function(name)]
    name = (functions or names or [_EXAMPLES[setting]])[-1]
    how = f"write `{setting}: {name}`"
    if values:
        pairs = ", ".join(f"{key}: {json.dumps(value)}" for key, value in values.items())
        first = next(iter(values))
        how += (
            f" and, beside it, `parameters: {{{pairs}}}` (as an override, +parameters.{first}=...)"
        )
    return InputError(f"{setting} takes only a name here; {how}")


def _unknown(setting: str, name: str) -> InputError:
    choices = [f"a function such as {_EXAMPLES[setting]}"]
    if setting == "matrix":
        choices.insert(0, "a file")
    if setting in KINDS_OF:
        choices.insert(0, ", ".join(sorted(KINDS_OF[setting])))
    verb = "choose from" if setting in KINDS_OF else "give"
    return InputError(f"{setting}={name} is unknown; {verb} {', or '.join(choices)}")
