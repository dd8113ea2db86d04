"""A multirun's jobs are copied from the first of their family. Hydra's own are the oracle."""

import pytest
from asking import sweeps_of
from omegaconf import OmegaConf

from randcs.core.errors import InputError
from randcs.inputs.settings.composer import Composer, Source, composing
from randcs.inputs.settings.layers import Layer
from randcs.inputs.settings.multirun import Families, Multirun
from randcs.inputs.settings.overrides import parse_argument

pytestmark = pytest.mark.slow

SMALL = ("-m", "n=60", "s=3", "methods=htp")
DIRNAME = "hydra.job.config.override_dirname"


@pytest.mark.parametrize(
    "words",
    [
        ["k=7,1e1,null", "+parameters.F=[1,2]", f"{DIRNAME}.exclude_keys=[parameters.F]"],
        ["s=${n},[1,2]", "results=1.10,${s}", f"{DIRNAME}.kv_sep=_"],
        ["matrix=dct,correlated", "++method.gpsr.eta=1,2"],
        ["+method.gpsr={a:1},{b:2}"],
        ["method.gpsr.eta=1,2", "method.gpsr={eta:3}"],
    ],
)
def test_each_job_is_what_hydra_composes(words):
    with composing(Source(), Layer(), Layer()) as composer:
        multirun = Multirun([parse_argument(w, composer.options_of, multirun=True) for w in words])
        families = Families(composer, multirun.arguments)
        first, *others = multirun.jobs()
        families.compose(first)
        for job in others:
            ours, hydras = families.compose(job), composer.compose(job)
            assert repr(OmegaConf.to_container(ours)) == repr(OmegaConf.to_container(hydras))


def test_hydra_is_not_asked_for_each_seed(monkeypatch):
    asked = []
    compose = Composer.compose
    monkeypatch.setattr(Composer, "compose", lambda *given: asked.append(1) or compose(*given))
    assert len(sweeps_of(*SMALL, "seed=range(10)")) == 10
    assert len(asked) == 2  # one tells that this is a multirun, and one is its first job


def test_a_large_multirun_says_what_it_is_doing(capsys):
    sweeps_of(*SMALL, "seed=range(20)")
    assert capsys.readouterr().out == "Checking the settings of 20 jobs.\n"


def test_a_copied_job_knows_its_number_and_its_words():
    sweeps = sweeps_of(*SMALL, "seed=4,5", "results=r${hydra:job.num}_${hydra:overrides.task.3}")
    assert [str(sweep.results) for sweep in sweeps] == ["r0_seed=4", "r1_seed=5"]


def test_a_value_of_hydras_may_have_spaces_around_it():
    (sweep,) = sweeps_of(*SMALL, "results=r${ hydra:job.num }")
    assert str(sweep.results) == "r0"


def test_a_slip_in_a_later_value_is_refused_in_a_line():
    with pytest.raises(InputError, match="nowhere"):
        sweeps_of(*SMALL, "seed=1,${nowhere}")
