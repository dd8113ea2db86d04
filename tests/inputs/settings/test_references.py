"""`${...}` references are held to the limits, wherever they are written."""

import pytest
import yaml
from asking import settings_of_call, sweeps_of, values
from commands import here
from omegaconf import Container, OmegaConf

from randcs.core.errors import InputError
from randcs.inputs.settings import yaml_file as references

pytestmark = pytest.mark.slow


def lists(reference="${a%d}"):
    """Ten billion values."""
    return {"a0": [1] * 10} | {f"a{i + 1}": [reference % i] * 10 for i in range(9)}


def texts():
    """A billion references to an empty text."""
    return {"a0": ""} | {f"a{i + 1}": f"${{a{i}}}" * 10 for i in range(9)}


@pytest.fixture(autouse=True)
def low_limits(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(references, "_MOST_EXPANDED_VALUES", 100)
    monkeypatch.setattr(references, "_MOST_EXPANDED_BYTES", 10_000)
    monkeypatch.setattr(references, "_MOST_REFERENCES", 30)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (lists(), ["-m", "seed=1,2"]),
        (lists(), ["--cfg", "job", "--resolve"]),
        (lists("${oc.select:${letter}%d,0}") | {"letter": "a"}, []),
        ({"a": "x" * 6000, "b": "${a}${a}"}, []),
        (texts(), ["hydra.run.dir=${a9}"]),
        (texts() | {"a9.b": 1}, []),
        ({"a": [1] * 60}, ["+b=[${a},${a}]"]),
    ],
    ids=["multirun", "shown", "resolver", "text", "folder", "dotted", "overrides"],
)
def test_references_that_stand_for_too_much_are_refused_in_a_line(tmp_path, settings, words):
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(settings))
    (said,) = here(tmp_path, "run", "s.yaml", *words, status=2).splitlines()
    assert said.startswith("error: the config has over 100 values")


def test_references_in_keywords_are_refused_and_omegaconf_is_left_as_it_was():
    original = Container.resolve_parse_tree
    with pytest.raises(InputError, match="the config has over"):
        settings_of_call(**lists())
    assert Container.resolve_parse_tree is original


def test_each_job_of_a_multirun_has_the_whole_allowance():
    sweeps = sweeps_of("-m", "seed=1,2", "n=60", "s=3", "methods=htp", "study=r" + "${s}" * 20)
    assert values(sweeps, "seed") == [1, 2]


def test_a_reference_counts_each_time_that_it_is_expanded():
    """These are only 12 as written, and OmegaConf 2.4 would follow each of them once."""
    pairs = {"a0": 1} | {f"a{i + 1}": [f"${{a{i}}}"] * 2 for i in range(6)}
    with pytest.raises(InputError, match="the config has over"), references.references_limited():
        OmegaConf.to_container(OmegaConf.create(pairs), resolve=True)
