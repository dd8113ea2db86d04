"""Sparing Hydra what it has done for an earlier test, which would be a third of the fast tests.

It reads and merges all our files for each of some hundred commands, though they never change.
Commands in a process of their own have Hydra as it is.
"""

import pickle

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.types import RunMode

from randcs.settings.composer import Composer, Source
from randcs.settings.layers import GROUPS
from randcs.settings.references import references_limited


def parse_each_file_once(patch):
    Plugins.instance()  # which registers the sources
    source = SourcesRegistry.instance().resolve("pkg")
    load, parsed = source.load_config, {}

    def load_config(self, config_path):
        key = (self.path, config_path)
        if key not in parsed:
            parsed[key] = pickle.dumps(load(self, config_path))
        return pickle.loads(parsed[key])

    patch.setattr(source, "load_config", load_config)


def merge_each_choice_once(patch):
    """Keep the config of each choice of files and layers, and have Hydra set the values in it."""
    compose, merged = Composer.compose, {}

    @references_limited()
    def compose_from_a_copy(self, overrides):
        words = self.words(overrides)
        if self.source != Source() or "hydra" in repr((self.file, self.keywords, words)):
            return compose(self, overrides)
        parsed = OverridesParser.create().parse_overrides(words)
        choices = [o.input_line for o in parsed if _chooses_files(o)]
        layers = [ConfigStore.instance().repo.get(group) for group in ("first", "last")]
        key = repr((choices, layers))
        if key not in merged:
            config = self.loader.load_configuration("config", choices, RunMode.RUN)
            merged[key] = pickle.dumps(config)

        config = pickle.loads(merged[key])
        values = [o for o in parsed if not _chooses_files(o)]
        ConfigLoaderImpl._apply_overrides_to_config(values, config)
        config.hydra.overrides.task = words
        config.hydra.job.override_dirname = get_overrides_dirname(parsed, [], ",", "=")
        return config

    patch.setattr(Composer, "compose", compose_from_a_copy)


def _chooses_files(override):
    is_group = override.key_or_group in (*GROUPS, "method", "first", "last")
    return (is_group and not isinstance(override.value(), dict)) or "/" in override.key_or_group
