"""What names a host or an account stays out of a command's record. Nothing is connected to."""

import pytest

from randcs.core.privacy import as_published
from randcs.inputs.settings.from_command import reading_command
from randcs.inputs.settings.from_python import Keywords, read_call

ADDRESS = "tcp://127.0.0.1:8786"


@pytest.mark.parametrize(
    "keywords",
    [
        {"cluster": {"engine": "dask", "address": ADDRESS}},
        {"cluster.engine": "dask", "cluster.address": ADDRESS},
    ],
)
def test_a_calls_record_lacks_the_schedulers_address(keywords):
    sweep, record = read_call(None, Keywords({"n": 60, "s": 3} | keywords)).checked()
    assert sweep.resources.address == ADDRESS
    assert "8786" not in repr(record) and record.command.startswith("randcs.run(n=60, s=3, ")


@pytest.mark.parametrize(
    "words",
    [
        ["cluster=dask", f"cluster.address={ADDRESS}"],
        ["cluster=dask", f"++cluster={{address:'{ADDRESS}'}}"],
    ],
)
def test_a_commands_record_lacks_the_schedulers_address(words):
    with reading_command(["n=60", "s=3", *words]) as command:
        ((sweep, record),) = command.requests
    assert sweep.resources.address == ADDRESS
    assert "8786" not in repr(record) and "cluster=dask" in record.command


@pytest.mark.parametrize(
    ("argument", "published"),
    [
        ("cluster={engine:dask,address:host}", "cluster=…"),
        ("+hydra.launcher.account=ann", "+hydra.launcher.account=…"),
        ("hydra={'launcher': {'account': 'ann'}}", "hydra=…"),
        ("hydra.sweeper.params={cluster.address:host}", "hydra.sweeper.params=…"),
        ("hydra/launcher=submitit_slurm", "hydra/launcher=submitit_slurm"),
        ("study=cluster.address", "study=cluster.address"),
    ],
)
def test_only_a_private_setting_is_hidden(argument, published):
    assert as_published(argument) == published
