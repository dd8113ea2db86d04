import gc
import os

import pytest
import quick_hydra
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

gc.disable()  # until the tests are collected: importing makes many objects and no garbage

# Tests run side by side, and idle BLAS threads would spin on the others' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(1_000_000)  # Hydra and matplotlib make many small objects
    gc.enable()


@pytest.fixture(autouse=True, scope="session")
def own_cache_of_states(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RANDCS_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def undrawn(monkeypatch):
    """The pictures that reports ask for. They get stand-ins."""
    from documents import stand_in_for_pictures

    return stand_in_for_pictures(monkeypatch)


@pytest.fixture(autouse=True, scope="session")
def hydra_without_repeats():
    with pytest.MonkeyPatch.context() as patch:
        quick_hydra.parse_each_file_once(patch)
        quick_hydra.merge_each_choice_once(patch)
        yield
