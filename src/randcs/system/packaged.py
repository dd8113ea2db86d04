"""The YAML files that ship with randcs, read without Hydra."""

from functools import cache
from importlib.resources import files
from typing import Any

from omegaconf import OmegaConf


@cache
def packaged(group: str) -> dict[str, Any]:
    """The contents of each file in `conf/GROUP`, by its stem. They are shared: change none."""
    paths = sorted(files(f"randcs.conf.{group}").iterdir(), key=lambda path: path.name)
    return {
        path.name.removesuffix(".yaml"): OmegaConf.to_container(
            OmegaConf.create(path.read_text("utf-8"))
        )
        for path in paths
        if path.name.endswith(".yaml")
    }


@cache
def builtin_entries() -> dict[str, dict[str, Any]]:
    """The built-in methods, in the order of the default config, which legends and tables keep."""
    config: Any = OmegaConf.create(files("randcs.conf").joinpath("config.yaml").read_text("utf-8"))
    (stems,) = (item.method for item in config.defaults if "method" in item)
    return {name: entry for stem in stems for name, entry in packaged("method")[stem].items()}
