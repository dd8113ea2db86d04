"""Which trials a study with a `precision` runs, on a pool that makes up its outcomes."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from fake_pool import OneBatchPool
from made_up import chart
from scipy.stats import binomtest

from randcs import load_results
from randcs.cli.progress import Progress
from randcs.inputs.settings.from_python import Keywords, read_call
from randcs.report.text.captions import caption_of
from randcs.sweep.execute import Stopped
from randcs.sweep.pools.protocol import Finished
from randcs.sweep.run import run

pytestmark = pytest.mark.slow

STUDY = {"study": "own", "n": 100, "k": 50, "s": [2, 20, 48], "methods": ["htp"], "trials": 120}
CURVE = {"y": "success", "x": "s", "precision": 0.1}
SHARES = [round(0.04 * step, 2) for step in range(1, 20)]
DIAGRAM = {"s": SHARES, "s_share_of": "k", "trials": 12}
CONTOUR = {"kind": "transitions", "precision": 0.06}


class MadeUpPool(OneBatchPool):
    """Success falls through a half at s/k = 0.4. A batch's outcomes come back last first."""

    opened = 0
    solved = ()
    stop_after = None
    broken = None

    def __init__(self, *_):
        MadeUpPool.opened += 1

    def collect(self, timeout):
        jobs, self.jobs = self.jobs[::-1], []
        MadeUpPool.solved += tuple(jobs)
        if self.stop_after and len(self.solved) >= self.stop_after:
            signal.raise_signal(signal.SIGINT)
        return [(job, Finished(self.columns_of(job), cost=0.02)) for job in jobs]

    def columns_of(self, job):
        if job.case.method.name == self.broken:
            return {"status": "error", "error": "it broke"}
        problem = job.case.problem
        luck = np.random.default_rng([problem.s, job.trial]).logistic()
        error = np.exp((problem.s / problem.k - 0.4) / 0.03 + luck) / 100
        return {"status": "ok", "relative_error": error, "jaccard": 1.0, "seconds": 1.0}


@pytest.fixture(scope="module", autouse=True)
def made_up_pool():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("randcs.sweep.run.open_pool", MadeUpPool)
        yield


def request_of(folder, **settings):
    settings = STUDY | {"figures": {"one": CURVE}, "results": str(folder)} | settings
    return read_call(None, Keywords(settings)).checked()


def ran(folder, **settings):
    return carried_out([request_of(folder, **settings)])


def carried_out(requests):
    MadeUpPool.opened, MadeUpPool.solved = 0, ()
    return run(requests, Progress)


def chosen(result):
    """By s, the numbers of the trials of a study of one method."""
    return {case.problem.s: trials for case, trials in result.sweeps[0].trials}


def stored(folder):
    return load_results(folder).groupby("s")["trial"].apply(sorted).to_dict()


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    result = ran(folder)
    return {"folder": folder, "chosen": chosen(result), "pools": MadeUpPool.opened, "ran": result}


def test_every_bar_is_short_enough_and_only_the_doubtful_point_has_many_trials(plain):
    for _, rows in load_results(plain["folder"]).groupby("s"):
        successes = int((rows["relative_error"] < 0.01).sum())
        bar = binomtest(successes, len(rows)).proportion_ci(method="wilson")
        assert bar.high - bar.low <= 0.2
    easy, doubtful, hopeless = map(len, plain["chosen"].values())
    assert easy == hopeless == 16 and 80 < doubtful <= 100  # Wilson's need 16, and up to 93
    assert not plain["ran"].shortfalls


def test_a_points_stored_trials_are_its_first_ones(plain):
    assert stored(plain["folder"]) == {s: list(range(len(t))) for s, t in plain["chosen"].items()}


def test_all_rounds_share_one_pool(plain):
    assert plain["pools"] == 1


def test_a_rerun_opens_no_pool(plain, capsys):
    assert chosen(ran(plain["folder"])) == plain["chosen"]
    assert not MadeUpPool.opened and "Nothing to run" in capsys.readouterr().out


def test_a_stop_and_a_resume_end_with_the_same_trials(plain, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(MadeUpPool, "stop_after", 70)
        ran(tmp_path)
    before = len(load_results(tmp_path))
    ran(tmp_path)
    assert stored(tmp_path) == stored(plain["folder"])
    assert MadeUpPool.solved and before + len(MadeUpPool.solved) == len(load_results(tmp_path))


def test_other_stored_rows_change_no_choice(tmp_path):
    figures = {"one": CONTOUR}
    afresh = ran(tmp_path / "fresh", **DIAGRAM, figures=figures)
    ran(tmp_path / "full", **DIAGRAM, figures={})
    assert chosen(ran(tmp_path / "full", **DIAGRAM, figures=figures)) == chosen(afresh)
    assert sum(map(len, chosen(afresh).values())) < 12 * len(SHARES) / 4


def test_redo_reaches_every_stored_trial_once_and_fills_no_gap(tmp_path):
    ran(tmp_path, figures={}, s=2, first_trial=50, trials=5)
    ran(tmp_path, s=2, redo=["htp"])
    assert sorted(job.trial for job in MadeUpPool.solved) == [*range(16), *range(50, 55)]


def test_a_point_gets_the_most_that_any_figure_asks_for(plain, tmp_path):
    other = CURVE | {"success_below": 1e-7, "precision": 0.12}  # in doubt at s = 2 alone
    alone = chosen(ran(tmp_path, figures={"other": other}))
    both = chosen(ran(tmp_path, figures={"one": CURVE, "other": other}))
    assert both == {s: max(alone[s], plain["chosen"][s], key=len) for s in both}
    assert both not in (alone, plain["chosen"])


def test_a_point_that_no_such_figure_shows_gets_all_its_trials(tmp_path):
    result = ran(tmp_path, s=[2, 48], trials=30, figures={"one": CURVE | {"where": {"s": 2}}})
    assert chosen(result) == {2: range(16), 48: range(30)}


def test_trials_start_at_first_trial(tmp_path):
    assert chosen(ran(tmp_path, s=2, first_trial=7)) == {2: range(7, 23)}


def test_the_jobs_of_a_multirun_share_a_strip(tmp_path):
    whole = request_of(tmp_path, **DIAGRAM, figures={"one": CONTOUR})
    cases = whole.sweep.trials
    jobs = [whole._replace(sweep=replace(whole.sweep, trials=(case,))) for case in cases]
    apart = [sweep.trials[0] for sweep in carried_out(jobs).sweeps]
    assert tuple(apart) == carried_out([whole]).sweeps[0].trials


def test_beside_another_kind_of_figure_no_point_is_skipped(tmp_path):
    result = ran(tmp_path, **DIAGRAM, figures={"one": CONTOUR, "shades": {"kind": "phase"}})
    counts = [len(trials) for trials in chosen(result).values()]
    assert min(counts) == 1 and max(counts) >= 8


def test_every_value_of_a_tuned_setting_gets_the_same_trials(tmp_path):
    swept = {"htp": {"_sweep_": {"max_iter": [3, 30]}}}
    ran(tmp_path, **DIAGRAM, method=swept, figures={"one": CONTOUR | {"tune": "max_iter"}})
    counts = load_results(tmp_path).groupby(["s", "settings"]).size().unstack()
    assert counts.shape[1] == 2 and counts.iloc[:, 0].equals(counts.iloc[:, 1])
    assert counts.min().min() == 2 and counts.max().max() >= 8


def test_a_method_that_is_given_up_holds_up_no_other(plain, tmp_path, monkeypatch):
    monkeypatch.setattr(MadeUpPool, "broken", "sp")
    ran(tmp_path, methods=["htp", "sp"])
    counts = load_results(tmp_path)["method"].value_counts()
    assert counts["htp"] == len(load_results(plain["folder"])) and counts["sp"] == 5


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short")
    return ran(folder, trials=30), load_results(folder)


def test_a_point_that_ends_short_is_named_by_the_run(short):
    (line,) = short[0].shortfalls
    assert line.startswith("Figure one has precision=0.1.") and "for HTP at s = 20." in line


def test_the_caption_says_how_trials_were_chosen_and_names_that_point(short):
    caption = caption_of(chart(short[1], **CURVE))
    assert (
        "added in rounds to each point, until its bar had a half-length of at most 0.1" in caption
    )
    assert "short of that precision for HTP at s = 20." in caption


def test_more_trials_go_on_to_those_of_one_long_run(plain, tmp_path):
    ran(tmp_path, trials=30)
    ran(tmp_path)
    assert stored(tmp_path) == stored(plain["folder"])
