"""Sparing Hydra what it has done for an earlier test, which would be a third of the fast tests.

It reads and merges all our files for each of some hundred commands, though they never change.
Commands in a process of their own have Hydra as it is.
"""

import pickle
from functools import cache

from hydra._internal.config_loader_impl import ConfigLoaderImpl, get_overrides_dirname
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.types import RunMode
from omegaconf import open_dict
from omegaconf.errors import OmegaConfBaseException

from randcs.inputs.settings.composer import Composer, Source
from randcs.inputs.settings.layers import GROUPS, stack_up
from randcs.inputs.settings.yaml_file import references_limited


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
    """Keep the config of each choice of files, and put the last layers and the values into it."""
    compose, merged = Composer.compose, {}

    @references_limited()
    def compose_from_a_copy(self, overrides):
        words = self.words(overrides)
        stack = stack_up(self.file, self.keywords, overrides, self.options_of)
        tasks = [word for word in words if not word.startswith("hydra.sweep.dir=")]
        said = repr((self.file, self.keywords, tasks))
        if self.source != Source() or stack.before_preset or "hydra" in said or "defaults" in said:
            return compose(self, overrides)

        parsed = [_parsed(word) for word in stack.words]
        choices = tuple(o.input_line for o in parsed if _chooses_files(o))
        if choices not in merged:
            config = self.loader.load_configuration("config", [*choices], RunMode.RUN)
            merged[choices] = pickle.dumps(config)

        config = pickle.loads(merged[choices])
        try:
            with open_dict(config):
                config.merge_with(*stack.after_preset)
        except OmegaConfBaseException:  # Hydra has its own words for that
            return compose(self, overrides)
        values = [o for o in parsed if not _chooses_files(o)]
        ConfigLoaderImpl._apply_overrides_to_config(values, config)
        config.hydra.overrides.task = tasks
        config.hydra.job.override_dirname = get_overrides_dirname(map(_parsed, tasks), [], ",", "=")
        return config

    patch.setattr(Composer, "compose", compose_from_a_copy)


@cache
def _parsed(word):
    return OverridesParser.create().parse_override(word)


def _chooses_files(override):
    is_group = override.key_or_group in (*GROUPS, "method")
    return (is_group and not isinstance(override.value(), dict)) or "/" in override.key_or_group
