"""The YAML files that ship with randcs, read without Hydra.

Each is read once, and every caller gets the same objects: change none.
"""

import re
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import yaml

_FAST_LOADER: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_FAST_LOADER):  # type: ignore[misc]
    """Reads our files as OmegaConf does, in a twentieth of the time, which every command pays."""


# To PyYAML, 1e-6 is text, since it has no point.
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"\d+e-?\d+$"), "0123456789")


@cache
def packaged(group: str) -> dict[str, Any]:
    """Return the contents of each file in the folder `group` of `conf`, by the file's stem."""
    folder = files(f"randcs.conf.{group}")
    contents = {}
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if path.name.endswith(".yaml"):
            contents[path.name.removesuffix(".yaml")] = _read(path)
    return contents


@cache
def builtin_entries() -> dict[str, dict[str, Any]]:
    """Return each built-in method's entry by name, in the order that legends and tables keep.

    That is the order of the files under `method` in the default config's `defaults`.
    """
    defaults = _read(files("randcs.conf") / "config.yaml")["defaults"]
    (stems,) = (item["method"] for item in defaults if "method" in item)
    entries = {}
    for stem in stems:
        entries.update(packaged("method")[stem])
    return entries


def _read(path: Traversable) -> Any:
    return yaml.load(path.read_text("utf-8"), _Loader)
