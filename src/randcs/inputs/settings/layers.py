"""What wins over what, when a file, keywords, a preset and overrides all have their say.

Hydra knows only configs in groups, and overrides. So a user's settings become a *layer*: a config
that is made on the spot, and merged in its turn. From the weakest to the strongest, the order is

    config.yaml < the file's preset < the file < keywords and overrides,

unless a preset is named after the file. That preset is then the user's later word, and wins:

    config.yaml < the file < the preset < keywords and overrides.
"""

import copy
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from omegaconf import DictConfig, OmegaConf

from randcs.core.packaged import packaged
from randcs.inputs.settings.overrides import KIND_GROUPS, OptionsOf, Override, quote
from randcs.inputs.settings.yaml_file import references_limited

GROUPS = ("experiment", "matrix", "signal", "cluster", "hydra/launcher", "hydra/sweeper")

Node = dict[str, Any]  # a config, as plain dicts and lists
Choices = dict[str, Any]  # by group: the option chosen, or a list of options


@dataclass(frozen=True)
class Layer:
    """The settings of a file, or of keywords.

    Attributes:
        choices: the options that it chooses from Hydra's groups.
        settings: all the rest.
        replaced: the built-in methods whose entries it replaces, and is not merged with.
    """

    choices: Choices = field(default_factory=dict)
    settings: Node = field(default_factory=dict)
    replaced: Collection[str] = ()

    def nodes(self) -> list[Node]:
        """The configs to merge, in their order."""
        # Merging None over an entry empties it, so that the user's entry starts from nothing.
        emptied = {"method": dict.fromkeys(self.replaced)} if self.replaced else {}
        return [node for node in (emptied, self.settings) if node]


@dataclass(frozen=True)
class Stack:
    """All that Hydra needs beside config.yaml: configs on both sides of the preset, and words."""

    before_preset: list[Node]
    after_preset: list[Node]
    words: list[str]


@references_limited()
def layer_of(given: DictConfig, own_entries: Collection[str] = ()) -> Layer:
    """Part a user's settings into choices from groups, and the rest.

    Args:
        given: the settings, as a YAML file has them.
        own_entries: methods whose entries replace the built-in ones, whatever their names.

    Returns:
        The layer.
    """
    settings: Any = OmegaConf.to_container(given)
    choices, other_defaults = _split_defaults(settings.pop("defaults", None))
    dotted = {key: settings.pop(key) for key in list(settings) if "." in str(key)}
    for group in GROUPS:
        if group in settings and not isinstance(settings[group], dict):
            choices[group] = settings.pop(group)
    if "matrix" in settings:  # `matrix: {correlated: {rho: 0.9}}` chooses, and sets
        choices["matrix"] = list(settings["matrix"])
    if other_defaults:
        settings["defaults"] = other_defaults

    nested = OmegaConf.create(settings)
    for key, value in dotted.items():  # written as on the command line
        OmegaConf.update(nested, str(key), value)
    settings = OmegaConf.to_container(nested)
    return Layer(choices, settings, _replaced_entries(settings.get("method"), own_entries))


def stack_up(
    file: Layer, keywords: Layer, overrides: list[Override], options_of: OptionsOf
) -> Stack:
    """Put the user's settings in order.

    Args:
        file: the YAML file's layer, which may be empty.
        keywords: the layer of `randcs.run`'s keywords, which may be empty.
        overrides: those of the command line, with one value each.
        options_of: gives the options of a config group.

    Returns:
        What Hydra is to compose.
    """
    later_choices = dict(keywords.choices)
    plain_words = []
    for override in overrides:
        if override.key in GROUPS and isinstance(override.value, str | list):
            later_choices[override.key] = override.value
        else:
            plain_words.append(override.word)

    file = _overruled(file, _choices_of_presets(later_choices) | later_choices)
    own_kinds, choice_words = _as_hydra_takes(file.choices | later_choices, options_of)
    words = [*choice_words, *_removals_of_namesakes(overrides), *plain_words]
    if "experiment" in later_choices:
        return Stack(own_kinds.nodes() + file.nodes(), keywords.nodes(), words)
    return Stack([], own_kinds.nodes() + file.nodes() + keywords.nodes(), words)


def _split_defaults(defaults: Any) -> tuple[Choices, list[Any]]:
    """A defaults list's choices from our groups, and its other items with absolute paths."""
    choices: Choices = {}
    others: list[Any] = []
    for item in _as_list(defaults or []):
        if isinstance(item, dict) and len(item) == 1:
            ((heading, option),) = item.items()
            keyword, _, path = str(heading).rpartition(" ")  # as in "override /signal"
            group = path.lstrip("/")
            if group in GROUPS:
                choices[group] = option
            else:
                others.append({f"{keyword} /{group}".lstrip(): option})
        elif item not in ("config", "/config", "_self_"):  # a layer lies over config.yaml anyway
            others.append("/" + str(item).lstrip("/"))
    return choices, others


def _replaced_entries(entries: Any, own_entries: Collection[str]) -> list[str]:
    """A built-in rival may be younger than a user's method of its name, which must keep working."""
    if not isinstance(entries, dict):
        return []
    replaceable = {*own_entries, *packaged("method")["rivals"]}
    return [name for name, entry in entries.items() if name in replaceable and _has_target(entry)]


def _removals_of_namesakes(overrides: list[Override]) -> list[str]:
    """The same on the command line, where `+method.NAME._target_=...` would find its key taken."""
    added = {o.key.lstrip("+"): o.value for o in overrides if o.key.startswith("+")}
    removals = []
    for name in packaged("method")["rivals"]:
        entry = f"method.{name}"
        if f"{entry}._target_" in added or _has_target(added.get(entry)):
            removals.append(f"~{entry}")
    return removals


def _has_target(entry: Any) -> bool:
    return isinstance(entry, dict) and "_target_" in entry


def _choices_of_presets(choices: Choices) -> Choices:
    """What the chosen presets choose in their turn, as `phase` does its signal."""
    implied: Choices = {}
    for name in _as_list(choices.get("experiment", [])):
        preset = packaged("experiment").get(str(name), {})
        implied |= _split_defaults(preset.get("defaults"))[0]
    return implied


def _overruled(file: Layer, later_choices: Choices) -> Layer:
    """The file without the choices that are made again later, and without their settings."""
    settings = copy.deepcopy(file.settings)
    for group, option in later_choices.items():
        node = _node_of(group, settings)
        if group in KIND_GROUPS:
            for kind in node.keys() - set(map(str, _as_list(option))):
                del node[kind]
        elif option in ("local", "basic"):  # these take no settings, such as an address
            node.clear()
    choices = {group: o for group, o in file.choices.items() if group not in later_choices}
    return Layer(choices, settings, file.replaced)


def _node_of(group: str, settings: Node) -> Node:
    """The settings of a group such as hydra/launcher, to be changed in place."""
    node = settings
    for key in group.split("/"):
        if not isinstance(node.get(key), dict):
            return {}
        node = node[key]
    return node


def _as_hydra_takes(choices: Choices, options_of: OptionsOf) -> tuple[Layer, list[str]]:
    """The choices as overrides, and a layer for the kinds that are no option of their group.

    Each option of `matrix` adds a key, as in `matrix: {dct: {}}`. For `matrix=mine.draw` Hydra has
    no option to find, so the layer adds that key in its place.
    """
    own_kinds: Node = {}
    words = []
    for group, chosen in choices.items():
        if group not in KIND_GROUPS:
            words.append(f"{group}={chosen}")
            continue
        options = []
        own_kinds[group] = {}
        for kind in _as_list(chosen):
            if isinstance(kind, dict):  # a name with its settings, as an item of a list
                own_kinds[group].update(kind)
            elif str(kind) in packaged(group) or str(kind) in options_of(group):
                options.append(quote(kind))
            else:
                own_kinds[group][str(kind)] = {}
        words.append(f"{group}=[{','.join(options)}]")
    return Layer(settings=own_kinds), words


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
