"""Reading a user's YAML file, within limits that keep a slip from filling the memory."""

import unicodedata
import warnings
from pathlib import Path

import yaml
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from randcs.core.errors import InputError
from randcs.system.encoding import decode_or_guess

TEXT_KEYS = ("results", "study")  # names, even if they look like numbers
MOST_VALUES = 100_000
_MOST_LEVELS = 32
_MOST_BYTES = 10**7
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_settings(path: Path) -> DictConfig:
    text = checked_text(path)
    try:
        root = yaml.compose(text, _LOADER)
        if root is not None and not isinstance(root, yaml.MappingNode):
            held = "a list" if isinstance(root, yaml.SequenceNode) else "one value"
            raise InputError(f"{path} holds {held}; expected lines such as 'n: 2000'")
        settings = OmegaConf.create(text)
        assert isinstance(settings, DictConfig)
        for key, node in root.value if root else ():
            if key.value in TEXT_KEYS and isinstance(node, yaml.ScalarNode):
                settings[key.value] = None if node.value in ("", "~", "null") else node.value
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise _not_yaml(path, error) from None
    return settings


def checked_text(path: Path) -> str:
    """The limits are checked on the parser's events, before anything is built or expanded."""
    with path.open("rb") as stream:
        data = stream.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise InputError(f"{path} is over 10 MB, which is too large for a file of settings")
    text, guessed = decode_or_guess(data)
    text = unicodedata.normalize("NFC", text).replace("\u00a0", " ")
    if guessed:
        warnings.warn(f"{path} is not UTF-8, so it was read as Windows-1252", stacklevel=2)
    try:
        _check_limits(text)
    except yaml.YAMLError as error:
        if "nesting depth" in str(error):  # the scanner reads ahead, and met its own limit first
            raise InputError(f"{path} is deeper than {_MOST_LEVELS} levels") from None
        raise _not_yaml(path, error) from None
    except InputError as error:
        raise InputError(f"{path} {error}") from None
    return text


def _check_limits(text: str) -> None:
    anchors: dict[str | None, tuple[int, int] | None] = {}  # values and levels; None while open
    above: list[tuple[str | None, int, int]] = []  # each open node's anchor, start and depth
    values = deepest = 0
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            above.append((event.anchor, values, deepest))
            anchors[event.anchor], values, deepest = None, values + 1, len(above)
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start, before = above.pop()
            anchors[anchor], deepest = (values - start, deepest - len(above)), max(deepest, before)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor], values = (1, 0), values + 1
        elif isinstance(event, yaml.AliasEvent):
            if (size := anchors.get(event.anchor, (1, 0))) is None:
                raise InputError(f"refers to itself, by *{event.anchor}")
            values, deepest = values + size[0], max(deepest, len(above) + size[1])
        if deepest > _MOST_LEVELS:
            raise InputError(f"is deeper than {_MOST_LEVELS} levels")
        if values > MOST_VALUES:
            raise InputError(f"has over {MOST_VALUES:,} values, once its aliases are expanded")


def _not_yaml(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} is not a YAML file of settings: {' '.join(str(error).split())}")
