import gc
import os
import pickle

import pytest
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.plugins import Plugins
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

gc.set_threshold(100_000)  # as the command does: Hydra and matplotlib make many small objects

# Tests run side by side, and idle BLAS threads would spin on the others' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def undrawn(monkeypatch):
    """The pictures that reports ask for. They get stand-ins."""
    from documents import stand_in_for_pictures

    return stand_in_for_pictures(monkeypatch)


@pytest.fixture(autouse=True, scope="session")
def parsed_once():
    """Parsing the packaged YAML files is half of what Hydra spends on a command."""
    Plugins.instance()  # which registers the sources
    source = SourcesRegistry.instance().resolve("pkg")
    load, parsed = source.load_config, {}

    def load_config(self, config_path):
        if (key := (self.path, config_path)) not in parsed:
            parsed[key] = pickle.dumps(load(self, config_path))
        return pickle.loads(parsed[key])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(source, "load_config", load_config)
        yield
