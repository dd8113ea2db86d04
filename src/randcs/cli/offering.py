"""Offering Hydra what its config groups do not have: a user's settings, files and functions."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf

from randcs.system.packaged import packaged

GROUPS = ("experiment", "matrix", "signal", "cluster", "hydra/launcher", "hydra/sweeper")


def overrides_for(settings: DictConfig, later: list[str], own: Collection[str] = ()) -> list[str]:
    """Offer the settings as one more config, merged after their own preset and before `later`.

    The entries named in `own` replace built-in ones, and are not merged with them.
    """
    chosen = _chosen_in_defaults(settings)
    dotted = {str(key): settings.pop(key) for key in list(settings) if "." in str(key)}
    for group in (group for group in GROUPS if group in settings):
        if not OmegaConf.is_dict(settings[group]):
            chosen[group] = settings.pop(group)
        elif group == "matrix":
            chosen[group] = list(settings[group])
    for key, value in dotted.items():  # written as on the command line
        OmegaConf.update(settings, key, value)
    overruled = _chosen_by(later)
    for group, option in overruled.items():
        if chosen.pop(group, None) != option:  # the settings of another choice go with it
            _drop_settings(settings, group, option)
    entries = OmegaConf.to_container(settings).get("method")  # type: ignore[union-attr]
    replaced = {
        name: None
        for name, entry in (entries.items() if isinstance(entries, dict) else ())
        if name in {*own, *packaged("method")["rivals"]}
        and isinstance(entry, dict)
        and "_target_" in entry
    }
    # config.yaml has a place for `first`, before the preset. What is added with + comes after it.
    store, inside = ConfigStore.instance().store, "first/" if "experiment" in overruled else ""
    store("own", {"method": replaced}, group=inside + "replaced", package="_global_")
    store("own", settings, group=inside + "file", package="_global_")
    if inside:
        both = {"defaults": [{"replaced": "own"}, {"file": "own"}, "_self_"]}
        store("own", both, group="first", package="_global_")
    return [
        *(own_kinds(f"{group}={option}") for group, option in chosen.items()),
        *(["first=own"] if inside else ["+replaced=own", "+file=own"]),
    ]


def _drop_settings(settings: DictConfig, group: str, option: Any) -> None:
    node = OmegaConf.select(settings, group.replace("/", "."))
    if not OmegaConf.is_dict(node):
        return
    if group in ("matrix", "signal"):
        for kind in [kind for kind in node if kind not in re.findall(r"\w+", str(option))]:
            del node[kind]
    elif option in ("local", "basic"):
        node.clear()


def _chosen_in_defaults(settings: DictConfig) -> dict[str, Any]:
    """Take our groups' choices out of a defaults list. The rest is made absolute, and stays."""
    chosen = {}
    rest: list[Any] = []
    listed = OmegaConf.to_container(settings).get("defaults") or []  # type: ignore[union-attr]
    for item in listed if isinstance(listed, list) else [listed]:
        if isinstance(item, dict) and len(item) == 1:
            ((key, option),) = item.items()
            *words, group = str(key).split() or [""]
            if group.lstrip("/") in GROUPS:
                chosen[group.lstrip("/")] = option
            else:
                rest.append({" ".join([*words, "/" + group.lstrip("/")]): option})
        elif item not in ("config", "/config", "_self_"):
            rest.append("/" + str(item).lstrip("/"))
    settings.pop("defaults", None)
    settings.update({"defaults": rest} if rest else {})
    return chosen


def _chosen_by(words: list[str]) -> dict[str, str]:
    """The groups that these overrides choose, themselves or through a preset."""
    pairs = (word.partition("=") for word in words)
    chosen = {group: option for group, _, option in pairs if group in GROUPS}
    for name in re.findall(r"[\w-]+", chosen.get("experiment", "")):
        preset = OmegaConf.create(packaged("experiment").get(name, {}))
        chosen = _chosen_in_defaults(preset) | chosen
    return chosen


def offer_joblib() -> None:
    """Its launcher is folded into our own pool, so its settings are all that is needed of it."""
    unused = "backend prefer require verbose timeout pre_dispatch batch_size temp_folder max_nbytes"
    settings = dict.fromkeys([*unused.split(), "mmap_mode", "inner_max_num_threads"])
    node = settings | {"_target_": "JoblibLauncher", "n_jobs": -1}
    ConfigStore.instance().store("joblib", node, group="hydra/launcher")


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
    groups, stored = ("file", "replaced", "first", "matrix", "signal"), ConfigStore.instance().repo
    before = {group: stored[group] for group in groups if group in stored}
    stored.update({group: {} for group in before})  # in place, so the store keeps its order
    try:
        yield
    finally:
        for group in set(groups) - before.keys():
            stored.pop(group, None)
        stored.update(before)
