from importlib.resources import files

import pytest
from omegaconf import OmegaConf

from randcs.core.packaged import packaged


@pytest.mark.parametrize("group", ["method", "experiment", "matrix", "signal"])
def test_our_files_are_read_as_omegaconf_reads_them(group):
    for stem, ours in packaged(group).items():
        text = (files(f"randcs.conf.{group}") / f"{stem}.yaml").read_text("utf-8")
        assert repr(ours) == repr(OmegaConf.to_container(OmegaConf.create(text)))
