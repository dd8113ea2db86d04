"""The YAML files that ship with randcs, read without Hydra.

Each is read once, and every caller gets the same objects: change none.
"""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from omegaconf import OmegaConf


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
    return OmegaConf.to_container(OmegaConf.create(path.read_text("utf-8")))
