"""What the tests of signals, deaths and full disks share."""

import ctypes
import os
import sys

import pandas as pd
import pytest
from commands import (
    own,
)

SLOW = (*own("mine", "slow", pause=0.1), "methods=mine", "workers=2")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process controls")


def assert_whole(folder, trials):
    """No gap and no duplicate, even to a reader that does not know of keys."""
    rows = pd.read_parquet(folder / "out/trials")
    assert sorted(rows["trial"]) == list(range(trials)) and set(rows["status"]) == {"ok"}


def obey_permissions():
    """Give up root's right to write anywhere (CAP_DAC_OVERRIDE), in the child."""
    if os.geteuid() == 0:
        assert ctypes.CDLL(None).prctl(24, 1) == 0
