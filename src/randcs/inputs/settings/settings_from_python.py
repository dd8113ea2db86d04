"""From the arguments of `randcs.run` to checked settings."""

import os
from pathlib import Path

from omegaconf import DictConfig, OmegaConf

from randcs.core.privacy import anonymous
from randcs.core.values import Config
from randcs.inputs.settings.composer import Source, composing, resolved
from randcs.inputs.settings.from_python import Keywords
from randcs.inputs.settings.layers import Layer, layer_of
from randcs.inputs.settings.settings_checking import Asked
from randcs.inputs.settings.settings_hydra_errors import errors_in_one_line
from randcs.inputs.settings.settings_references import references_limited
from randcs.inputs.settings.yaml_file import read_settings

# Any other keyword replaces the file's value.
_MERGED_KEYS = ("method", "parameters", "measures", "figures", "style", "cluster")


def read_call(study: str | os.PathLike[str] | None, keywords: Keywords) -> Asked:
    """Compose the settings of a call.

    Args:
        study: a YAML file, or None.
        keywords: the call's keywords, which win over the file.

    Returns:
        The settings, with the call as the report is to show it.
    """
    with errors_in_one_line(), references_limited():
        in_file = read_settings(Path(study)) if study else OmegaConf.create()
        if "experiment" in keywords.settings:  # the preset is to lie between the two
            file = layer_of(in_file)
            later = layer_of(_updated(OmegaConf.create(), keywords.settings), keywords.own_entries)
        else:
            file = layer_of(_updated(in_file, keywords.settings), keywords.own_entries)
            later = Layer()
        with composing(Source(), file, later) as composer:
            settings = resolved(composer.compose([]))

    arguments = [f"{key}={value!r}" for key, value in keywords.settings.items()]
    if study:
        arguments.insert(0, repr(os.fspath(study)))
    call = anonymous(f"randcs.run({', '.join(arguments)})")
    return Asked(settings, call, Path(study).name if study else "")


def _updated(config: DictConfig, settings: Config) -> DictConfig:
    for key, value in settings.items():
        OmegaConf.update(config, key, value, merge=key in _MERGED_KEYS)
    return config
