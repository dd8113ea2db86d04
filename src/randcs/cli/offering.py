"""Offering Hydra what its config groups do not have: a user's settings, files and functions."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.core.errors import InputError
from randcs.system.encoding import decode
from randcs.system.packaged import packaged

_GROUPS = ("experiment", "matrix", "signal", "cluster")


def read_settings(path: Path) -> DictConfig:
    try:
        settings = OmegaConf.create(decode(path.read_bytes()))
    except (yaml.YAMLError, OmegaConfBaseException, AssertionError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"{path} is not a YAML file of settings: {reason}") from None
    if not isinstance(settings, DictConfig):
        raise InputError(f"{path} holds a list; expected lines such as 'n: 2000'")
    return settings


def overrides_for(settings: DictConfig, later: list[str], own: Collection[str] = ()) -> list[str]:
    """Offer the settings as one more config, merged after the preset and before `later`.

    The entries named in `own` replace built-in ones, and are not merged with them.
    """
    dotted = {str(key): settings.pop(key) for key in list(settings) if "." in str(key)}
    chosen = {}
    for group in (group for group in _GROUPS if group in settings):
        if not OmegaConf.is_dict(settings[group]):
            chosen[group] = settings.pop(group)
        elif group == "matrix":
            chosen[group] = list(settings[group])
    for key, value in dotted.items():  # written as on the command line
        OmegaConf.update(settings, key, value)
    if any(word.startswith("matrix=") for word in later):
        settings.pop("matrix", None)
    entries = OmegaConf.to_container(settings).get("method")  # type: ignore[union-attr]
    replaced = {
        name: None
        for name, entry in (entries.items() if isinstance(entries, dict) else ())
        if name in {*own, *packaged("method")["rivals"]}
        and isinstance(entry, dict)
        and "_target_" in entry
    }
    store = ConfigStore.instance().store
    store("own", {"method": replaced}, group="replaced", package="_global_")
    store("own", settings, group="file", package="_global_")
    return [
        *(own_kinds(f"{group}={name}") for group, name in chosen.items()),
        "+replaced=own",
        "+file=own",
    ]


def making_way(words: list[str]) -> list[str]:
    """Remove a built-in rival whose name the user adds: it may be younger than their command."""
    added = (re.match(r"\+{1,2}method\.(\w+)(?:\._target_=|=\{.*_target_)", word) for word in words)
    names = {match[1] for match in added if match} & packaged("method")["rivals"].keys()
    return [f"~method.{name}" for name in sorted(names)]


def own_kinds(word: str) -> str:
    """Make each file or function in `matrix=` or `signal=` an option of its Hydra group."""
    group, _, value = word.partition("=")
    if group not in ("matrix", "signal") or value.startswith(("glob(", "choice(")):
        return word

    def option(name: str) -> str:
        if name in packaged(group) or not (re.search(r"[./]", name) or _is_known(group, name)):
            return name
        alias = f"own_{name.encode().hex()}"
        ConfigStore.instance().store(alias, {name: {}}, group=group)
        return alias

    if os.path.isfile(value):  # noqa: PTH113 (Path raises on a name that is too long)
        return f"{group}={option(value)}"
    names = r"""'([^']+)'|"([^"]+)"|([^][,\s](?:[^][,]*[^][,\s])?)"""
    return f"{group}=" + re.sub(names, lambda match: option(match[match.lastindex or 0]), value)


def _is_known(group: str, name: str) -> bool:
    """Whether it is a file, or a built-in kind without settings and so without a YAML file."""
    from randcs.problem.matrices import KINDS
    from randcs.problem.signals import SIGNALS

    return name in (KINDS if group == "matrix" else SIGNALS) or os.path.isfile(name)  # noqa: PTH113


@contextmanager
def offers_withdrawn() -> Iterator[None]:
    """Afterwards Hydra's store has none of what was offered inside."""
    groups, stored = ("file", "replaced", "matrix", "signal"), ConfigStore.instance().repo
    before = {group: stored[group] for group in groups if group in stored}
    stored.update({group: {} for group in before})  # in place, so the store keeps its order
    try:
        yield
    finally:
        for group in set(groups) - before.keys():
            stored.pop(group, None)
        stored.update(before)
