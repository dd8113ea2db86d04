"""From the words after `randcs run` to the arguments that Hydra gets."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig, OmegaConf

from randcs.cli.offering import GROUPS, making_way, overrides_for, own_kinds
from randcs.cli.yaml_file import TEXT_KEYS, checked_text, read_settings

_ALONE = re.compile(r"-[mrh]|-sc|--(multirun|run|resolve|shell-completion|help)")  # take no value
_LONG = {"-cn": "--config-name", "-cd": "--config-dir", "-cp": "--config-path", "-m": "--multirun"}
_FOLDERS = ("hydra.run.dir", "hydra.sweep.dir")


@dataclass(frozen=True)
class Arguments:
    """Hydra wants its overrides in one piece. `file` is the user's file of settings."""

    overrides: list[str]
    flags: dict[str, str | None]
    file: Path | None

    def words(self, *more: str) -> list[str]:
        flags = (flag if value is None else f"{flag}={value}" for flag, value in self.flags.items())
        return [*self.overrides, *more, *flags]


def prepare(argv: list[str]) -> Arguments:
    """Flags may stand anywhere, and a YAML file of settings may come before the overrides."""
    words, flags = _sorted_out(argv)
    file = Path(words.pop(0)) if words and _is_yaml(words[0]) else None
    first = []
    if primary := _primary(flags):
        settings = read_settings(primary)
        if file or _is_whole_config(settings):
            first = [f"{key}={quote(settings[key])}" for key in _plain_names(settings)]
        else:  # it only changes some settings, so ours stand under it
            file = primary
            del flags["--config-name"]
            flags["--config-dir"] = flags.pop("--config-path", None) or flags["--config-dir"]
    if file:
        first += overrides_for(read_settings(file), words)
    own = [_as_text(own_kinds(word), "--multirun" in flags) for word in words]
    return Arguments([*making_way(words), *first, *own], flags, file or primary)


def quote(text: object) -> str:
    return QuotedString(str(text), Quote.single).with_quotes()


def _sorted_out(argv: list[str]) -> tuple[list[str], dict[str, str | None]]:
    words, waiting = [], None
    flags: dict[str, str | None] = {}
    for word in argv:
        if word.startswith("-"):
            name, equals, value = word.partition("=")
            flag = _LONG.get(name, name)
            flags[flag] = value if equals else None
            waiting = None if equals or _ALONE.fullmatch(name) else flag
        elif waiting and (waiting.startswith("--config-") or "=" not in word):
            flags[waiting], waiting = word, None
        else:
            words.append(word)
            waiting = None
    return words, flags


def _is_yaml(word: str) -> bool:
    named = word.lower().endswith((".yaml", ".yml"))
    return named and ("=" not in word or os.path.isfile(word))  # noqa: PTH113 (Path may raise)


def _primary(flags: dict[str, str | None]) -> Path | None:
    """The user's file that `--config-name` names. Their groups' files get checked on the way."""
    folder = flags.get("--config-path") or flags.get("--config-dir")
    if not folder:
        return None
    for group in (*GROUPS, "method"):
        for path in Path(folder, group).glob("*.yaml"):
            checked_text(path)
    if "--config-path" in flags:  # Hydra would take it to start from our own source
        flags["--config-path"] = str(Path(folder).absolute())
    primary = Path(folder, (flags.get("--config-name") or "").removesuffix(".yaml") + ".yaml")
    return primary if primary.is_file() else None


def _is_whole_config(settings: DictConfig) -> bool:
    """Whether its defaults list brings in the methods: itself, or through another config."""
    listed = OmegaConf.to_container(settings).get("defaults")  # type: ignore[union-attr]
    return isinstance(listed, list) and any(
        "method" in item if isinstance(item, dict) else item not in ("_self_", "config")
        for item in listed
    )


def _plain_names(settings: DictConfig) -> list[str]:
    """Those that Hydra, reading the file for itself, would take for numbers."""
    raw: Any = OmegaConf.to_container(settings)
    return [key for key in TEXT_KEYS if re.fullmatch(r"[-+.\d][\w.:+-]*", str(raw.get(key)))]


def _as_text(word: str, multirun: bool) -> str:
    """A name is text, whatever Hydra's grammar makes of it. Only a multirun splits it at commas."""
    key, _, value = word.partition("=")
    if key.lstrip("+") not in (*TEXT_KEYS, *_FOLDERS) or not value:
        return word
    if re.fullmatch(r"""(['"]).*\1""", value) or (
        multirun and re.match(r"(choice|range)\(", value)
    ):
        return word
    parts = re.split(r"(?<!\\),(?![^{]*\})", value) if multirun else [value]
    return f"{key}=" + ",".join(quote(re.sub(r"\\([ ,=:()\[\]])", r"\1", part)) for part in parts)
