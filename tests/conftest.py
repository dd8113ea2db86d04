import gc
import os

import pytest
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
    """The pictures that reports ask for. They get stand-ins: drawing is most of their time."""
    asked = []

    def pictures(tasks):
        asked.extend(tasks)
        return enumerate([dict.fromkeys(("pdf", "svg", "png"), b"picture")] * len(tasks))

    monkeypatch.setattr("randcs.report.build.pictures", pictures)
    return asked
