"""Settings: what they mean, and how bad ones are refused."""

import sys

import pandas as pd
import pytest
from commands import TINY
from made_up import cases

from randcs.cli import main
from randcs.core.problem import SETTINGS
from randcs.report.paper import experiment as paper
from randcs.trial.methods.entries import Method


def test_the_default_is_the_papers_experiment_as_the_claims_define_it():
    planned = cases("methods=[rand,gpsr,dws,omp,omp_batched,biht,nbiht]")
    rows = pd.DataFrame([case.columns | {"status": "ok"} for case in planned])
    assert len(paper.paper_rows(rows)) == len(rows) == 24 * 7
    assert {case.method.name for case in cases()} == set(paper.METHODS)
    assert {case.problem.n: len(trials) for case, trials in planned.items()} == {
        2000: 30,
        4000: 10,
        8000: 3,
    }
    assert set(cases("trials=273", "first_trial=7").values()) == {range(7, 280)}
    assert max(case.memory for case in planned) < 2.5e9


@pytest.mark.parametrize(
    "change",
    [
        *("seed=1", "sigma_w=0.2", "noise=plain", "signal=sign", "k=99", "budget=2", "r0=3"),
        *("kernels=textbook", "dtype=float32", "threads=2", "method.rand._target_=randcs.peel"),
    ],
)
def test_a_changed_setting_changes_the_key(change):
    (before,), (after,) = (cases(*TINY, "methods=rand", *more) for more in ((), (change,)))
    assert before.key != after.key


def test_a_sweep_in_an_entry_asks_for_a_multiruns_rows_and_a_look_for_none():
    def keys(*overrides):
        return {case.key for case in cases(*TINY, "methods=gpsr", *overrides)}

    swept = keys("+method.gpsr._sweep_.eta=[0.05,0.1]", "method.gpsr._label_=Other")
    assert swept == keys("method.gpsr.eta=0.05") | keys()
    assert len(keys("+method.gpsr.eta_list=[0.05,0.1]")) == 1


def test_another_function_inherits_no_trust_from_a_built_in_entry():
    (ours,), (other,) = (
        cases(*TINY, "methods=gpsr", *more) for more in ((), ("method.gpsr._target_=mine.solve",))
    )
    assert ours.method.read_only and not other.method.read_only


def test_a_method_may_have_fewer_trials_but_never_more():
    planned = cases(
        *TINY, "methods=[rand,omp,dws]", "+method.omp._trials_=1", "+method.dws._trials_=9"
    )
    assert [len(trials) for trials in planned.values()] == [3, 1, 3]


def test_a_users_entry_takes_the_place_of_a_younger_built_in_one(tmp_path):
    (tmp_path / "own.yaml").write_text("method: {biht_l2: {_target_: mine.solve, level: 1}}")
    typed = ("+method.biht_l2._target_=mine.solve", "+method.biht_l2.level=1")
    for given in (typed, [str(tmp_path / "own.yaml")]):
        (case,) = cases(*given, *TINY, "methods=biht_l2")
        assert case.method == Method("biht_l2", "mine.solve", '{"level": 1}')


def test_a_budget_gives_every_method_the_same_total():
    for case in cases("experiment=budget"):
        assert 0 <= case.budget * 609 - case.columns["measurements"] < case.vectors


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("s=3000", "s=3000 exceeds n=60"),
        ("s=0", "s=0 is neither"),
        ("s=0.001", "rounds to 0"),
        ("n=-5", "n=-5"),
        ("trials=many", "trials=many"),
        ("method.gpsr.eta=-1", "method.gpsr.eta=-1"),
        ("trails=3", "unknown key trails"),
        ("+trails=3", "unknown key trails"),
        ("method.gpsr.etta=3", "unknown key method.gpsr.etta"),
        ("+method.gpsr.etta=3", "etta"),
        ("methods=[rand,nope]", "unknown method nope; choose from rand, "),
        ("methods=[]", "empty"),
        ("redo=[nope]", "redo=nope"),
        ("experiment=nope", "choose from budget, "),
        ("signal=nope", "choose from bernoulli, binary"),
        ("n=60,80", "add -m"),
        ("n", "KEY=VALUE"),
        ("kernels=fast", "choose from tuned, textbook"),
        ("memory=lots", "memory=lots"),
        ("cluster=dask", "cluster.address"),
        ("method.omp._target_=absent.solve", "cannot import absent.solve"),
        ("method.omp._needs_=[]", "_needs_=sparsity"),
        ("-m s=3,3000", "s=3000 exceeds"),
        ("n=5000000 s=0.1", "GB of memory"),
        ("methods=lasso +method.lasso.typo=1", "typo"),
        ("+figures.a.y=nmse", "figures.a.y=nmse is unknown; choose from jaccard, success, nmse_db"),
        ("+figures.a.x=snr", "figures.a: the study has no setting snr; choose from n, s, k"),
        ("+figures.a.panels=[n,sigma]", "no setting sigma"),
        ("+figures.a.where.sigma=1", "no setting sigma"),
        ("+figures.a.colour=red", "unknown key figures.a.colour; the known ones are y, x, panels"),
        ("+figures.a.kind=pie", "choose from curves, bars, phase, transitions"),
        ("+figures.a={kind:phase,y:seconds}", "must be success, jaccard or a rate"),
        ("+figures.a.methods=[hpt]", "figures.a.methods=hpt is unknown; choose from rand"),
        ("+figures.a.over=hpt", "figures.a.over=hpt is unknown"),
        ("+figures.a.ylim=[1,0]", "is not [low, high]"),
        ("+figures.a.success_below=2", "would count x = 0 as a success"),
        ("+figures.a_1col.y=success", "cannot name a file"),
        ("+figures.a=success", "should be a group of settings"),
        ("method.htp._color_=blu", "is not a colour"),
        ("method.htp._marker_=star", "choose from o, s, D"),
        ("method.htp._label_=[a]", "is not a line of text"),
        ("+method.gpsr._sweep_.eta=[]", "is empty"),
        ("+method.gpsr._sweep_.eta=[1,-1]", "method.gpsr.eta=-1"),
        ("+method.gpsr._sweep_.etta=[1]", "etta"),
        ("+method.gpsr._sweep_._target_=[a.b]", "cannot sweep _target_"),
        ("matrix=nope", "dct, fourier, gaussian, rademacher, or a file"),
        ("matrix=absent.mat", "there is no such file"),
        ("matrix=absent.draw", "cannot import absent.draw"),
        ("signal=solvers.counts_threads", "must be a function of (rng, n, s)"),
        ("noise=loud", "choose from flips, plain, scaled"),
        ("matrix=dct k=61", "has only n=60 rows"),
        ("matrix=correlated matrix.correlated.rho=1", "between −1 and 1"),
        ("snr_db=high", "snr_db=high is not a number"),
        ("snr_db=10 sigma_w=[1,2]", "takes the place of sigma_w"),
        ("matrix=fourier", "gpsr is for real data only; the methods that take complex data are"),
        ("time_limit=0", "time_limit=0 is not a number above 0"),
        ("+method.omp._support_=top", "choose from nonzero, largest"),
        ("methods=skglm", 'pip install ".[peers]"'),
    ],
)
def test_bad_settings_are_refused_in_a_line_before_any_work(
    override, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setitem(sys.modules, "skglm", None)
    replaced = {word.partition("=")[0] for word in override.split()}
    base = [word for word in TINY if word.partition("=")[0] not in replaced]
    assert main(["run", *base, *override.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ") and message in line
    assert not list(tmp_path.iterdir())


def test_the_default_config_has_the_defaults_of_the_table_of_settings():
    (case,) = cases("n=60", "s=3", "methods=htp")
    defaults = {name: own.default for name, own in SETTINGS.items() if own.default is not None}
    assert {name: case.columns[name] for name in defaults} == defaults
