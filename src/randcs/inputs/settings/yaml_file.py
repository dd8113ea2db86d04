"""A user's YAML files and their `${...}`, within limits that keep a slip from filling memory."""

import os
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from omegaconf import Container, DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.core.disk import decode_or_guess
from randcs.core.errors import InputError
from randcs.core.plain import MOST_VALUES
from randcs.inputs.settings.overrides import KIND_GROUPS, NAME_KEYS

MOST_BYTES = 10**7
_MOST_LEVELS = 32
_NULLS = ("", "~", "null")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # it leaves every value as it is written


def read_settings(path: Path) -> DictConfig:
    """The settings in the YAML file at `path`. Raises `InputError` if it holds none."""
    text = checked_text(path)
    try:
        root = yaml.compose(text, _LOADER)
        if _is_empty(root):  # most likely it was not saved, and would start the paper's grid
            raise InputError(
                f"{path} is empty; save its settings, such as 'n: 2000', "
                "or leave it out to run the defaults"
            )
        if not isinstance(root, yaml.MappingNode):
            held = "a list" if isinstance(root, yaml.SequenceNode) else "one value"
            raise InputError(f"{path} holds {held}; expected lines such as 'n: 2000'")
        settings = OmegaConf.create(text)
        assert isinstance(settings, DictConfig)
        for key, node in root.value:
            if key.value in NAME_KEYS and isinstance(node, yaml.ScalarNode):
                # As it is written: YAML reads 2026_12_20 as the number 20261220.
                settings[key.value] = None if node.value in _NULLS else node.value
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise _not_yaml(path, text, error) from None
    return settings


def read_study(path: Path, named_by: tuple[Path, ...] = ()) -> DictConfig:
    """The same, laid over the files beside it that it names, as in `defaults: [common]`.

    Args:
        path: the file.
        named_by: the files that have led to this one.
    """
    if path.resolve() in named_by:
        raise InputError(f"{path} leads back to itself through defaults")
    settings = read_settings(path)
    written: Any = OmegaConf.to_container(settings)
    defaults = written.get("defaults")
    items = defaults if isinstance(defaults, list) else [defaults]
    files = [file for item in items if (file := _shared_file(path, item))]
    if not files:
        return settings

    merged: dict[str, Any] = {}
    left_to_hydra: list[Any] = []
    for file in files:
        shared: Any = OmegaConf.to_container(read_study(file, (*named_by, path.resolve())))
        left_to_hydra += shared.pop("defaults", None) or []
        merged = _laid_over(merged, shared)
    left_to_hydra += [item for item in items if not _shared_file(path, item)]
    return OmegaConf.create(_laid_over(merged, written) | {"defaults": left_to_hydra})


def _shared_file(study: Path, item: Any) -> Path | None:
    """The file that an item of a `study`'s defaults names. Any other item is Hydra's to find."""
    if not isinstance(item, str) or item == "config":  # which is ours
        return None
    file = study.parent / f"{item.removesuffix('.yaml')}.yaml"
    return file if os.path.isfile(file) else None  # noqa: PTH113 (Path raises on a long name)


def _laid_over(lower: dict[str, Any], upper: dict[str, Any]) -> dict[str, Any]:
    """Mappings are merged key by key, but for a choice of kinds, which replaces the lower one."""
    # A dotted key is applied after all others, and so would win even from below.
    merged = {key: value for key, value in lower.items() if not _sets(upper, str(key))} | upper
    for key in (lower.keys() & upper.keys()) - set(KIND_GROUPS):
        if isinstance(lower[key], dict) and isinstance(upper[key], dict):
            merged[key] = _laid_over(lower[key], upper[key])
    return merged


def _sets(settings: Any, dotted: str) -> bool:
    """Whether the `settings` have that key, or a plain value on the way to it."""
    first, _, rest = dotted.partition(".")
    if not isinstance(settings, dict):
        return True
    return first in settings and (not rest or _sets(settings[first], rest))


def _is_empty(root: yaml.Node | None) -> bool:
    """Whether a file has only comments, or a null, or a list or a mapping of nothing."""
    if isinstance(root, yaml.ScalarNode):
        return root.value.lower() in _NULLS
    return root is None or not root.value


def checked_text(path: Path) -> str:
    """The text of the YAML file at `path`. Raises `InputError` if it is beyond the limits."""
    with path.open("rb") as stream:
        data = stream.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is over 10 MB, which is too large for a file of settings")
    text, is_a_guess = decode_or_guess(data)
    if is_a_guess:
        warnings.warn(f"{path} is not UTF-8, so it was read as Windows-1252", stacklevel=2)
    # Text from a web page has spaces that YAML does not take for spaces.
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    try:
        _check_limits(text, path)
    except yaml.YAMLError as error:
        if "nesting depth" in str(error):  # the scanner reads ahead, and met its own limit first
            raise _too_deep(path) from None
        raise _not_yaml(path, text, error) from None
    return text


@dataclass
class _Size:
    """How many values a node stands for, itself among them, and how many levels it has."""

    values: int = 1
    levels: int = 0


@dataclass
class _OpenNode:
    """A list or a mapping whose end has not come yet."""

    anchor: str | None
    size: _Size


def _check_limits(text: str, path: Path) -> None:
    """Go by the parser's events, since a few lines of aliases can stand for billions of values."""
    anchored: dict[str | None, _Size] = {}
    open_nodes = [_OpenNode(None, _Size(0))]  # the first stands for the whole file
    total = 0
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append(_OpenNode(event.anchor, _Size(levels=1)))
            ended = _Size(0)
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            node = open_nodes.pop()
            ended = anchored[node.anchor] = node.size
        elif isinstance(event, yaml.ScalarEvent):
            ended = anchored[event.anchor] = _Size()
            total += 1
        elif isinstance(event, yaml.AliasEvent):
            if any(node.anchor == event.anchor for node in open_nodes):
                raise InputError(f"{path} refers to itself, by *{event.anchor}")
            ended = anchored.get(event.anchor, _Size())
            total += ended.values
        else:
            continue

        parent = open_nodes[-1].size
        parent.values += ended.values
        parent.levels = max(parent.levels, ended.levels + 1)
        if len(open_nodes) - 1 + ended.levels > _MOST_LEVELS:
            raise _too_deep(path)
        if total > MOST_VALUES:
            raise InputError(
                f"{path} has over {MOST_VALUES:,} values, once its aliases are expanded"
            )


def _too_deep(path: Path) -> InputError:
    return InputError(f"{path} is deeper than {_MOST_LEVELS} levels")


def _not_yaml(path: Path, text: str, error: Exception) -> InputError:
    reason = " ".join(str(error).split()).replace(' in "<unicode string>",', " at")
    mark = getattr(error, "problem_mark", None)
    if mark and mark.line < len(text.splitlines()):
        # Of these two, YAML says only that a character cannot start any token.
        line = text.splitlines()[mark.line]
        if line.lstrip(" ").startswith("\t"):
            reason = f"line {mark.line + 1} is indented with a tab; use spaces"
        elif line.startswith("```"):
            reason = f"line {mark.line + 1} is Markdown's code fence; remove it"
    return InputError(f"{path} is not a YAML file of settings: {reason}")


# --- Limits on what `${...}` references expand to.
#
# Ten lists that each refer ten times to the one before stand for ten billion values. The text alone
# cannot show that, since a reference may lead into another file or an override, be built from
# another reference, or go through a resolver such as `oc.select`. So references are counted while
# OmegaConf follows them. It has no hook for that, but each one passes through
# `Container.resolve_parse_tree`, which is wrapped for as long as the limits hold.

_MOST_EXPANDED_VALUES, _MOST_EXPANDED_BYTES = MOST_VALUES, MOST_BYTES  # as if written out
_MOST_REFERENCES = 2_000  # each takes OmegaConf far longer than a value, as it is parsed anew


class _OverTheLimit(BaseException):
    """No `Exception`, since OmegaConf and Hydra would reword one, or swallow it and go on."""


@dataclass
class _Tally:
    """What the references have stood for so far."""

    references: int = 0
    values: int = 0
    characters: int = 0

    def add_reference(self, target: Any) -> None:
        self.references += 1
        self._add_value(target)
        is_too_large = self.values > _MOST_EXPANDED_VALUES or self.characters > _MOST_EXPANDED_BYTES
        if is_too_large or self.references > _MOST_REFERENCES:
            raise _OverTheLimit

    def _add_value(self, value: Any) -> None:
        if OmegaConf.is_config(value):
            # Unresolved: the references inside it are counted when they are followed.
            value = OmegaConf.to_container(value)
        self.values += 1
        if isinstance(value, dict):
            value = list(value.values())
        if isinstance(value, list):
            for item in value:
                self._add_value(item)
        else:
            self.characters += len(str(value))


@contextmanager
def references_limited() -> Iterator[None]:
    """Hold the references of one job's config to the limits. It serves as a decorator too.

    Raises:
        InputError: those that the block follows stand for too much.
    """
    follow = getattr(Container, "resolve_parse_tree", None)
    if follow is None:  # a later OmegaConf may lack it, and good settings must still be read
        yield
        return
    tally = _Tally()

    def follow_and_count(*arguments: Any, **keywords: Any) -> Any:
        # OmegaConf 2.4 remembers where each reference led, and would expand it again uncounted.
        remembered = keywords.pop("resolved_node_cache", None)
        if remembered:
            remembered.clear()
        target = follow(*arguments, **keywords)
        tally.add_reference(target)
        return target

    Container.resolve_parse_tree = follow_and_count  # type: ignore[method-assign]
    try:
        yield
    except _OverTheLimit:
        raise InputError(
            f"the config has over {_MOST_EXPANDED_VALUES:,} values, 10 MB of text or "
            f"{_MOST_REFERENCES:,} references, once its ${{...}} are expanded; "
            "look for references to other references"
        ) from None
    finally:
        Container.resolve_parse_tree = follow  # type: ignore[method-assign]
