"""A `precision` from the command and from Python, with real solves."""

import pytest
from commands import here, run, stored
from made_up import chart, made_up

import randcs
from randcs.report.figure_keys import parse_figure
from randcs.report.study import figures_of
from randcs.report.text.captions import caption_of

FIGURE = "+figures.one={y:success,x:s,precision:0.15}"
STUDY = ("study=own", "k=30", "s=[2,9]", "sigma_w=0", "trials=60", "methods=omp_batched")


@pytest.mark.slow
def test_python_on_two_workers_runs_the_trials_of_the_command_on_one(tmp_path):
    output = run(tmp_path, *STUDY, FIGURE)
    rows = randcs.run(
        **{"study": "own", "n": 60, "k": 30, "s": [2, 9], "sigma_w": 0, "trials": 60},
        methods=["omp_batched"],
        figures={"one": {"y": "success", "x": "s", "precision": 0.15}},
        results=tmp_path / "python",
        workers=2,
        report=False,
    )
    columns = ["s", "trial", "jaccard"]
    assert rows.sort_values(columns, ignore_index=True)[columns].equals(stored(tmp_path)[columns])
    assert 10 <= (rows["s"] == 2).sum() < (rows["s"] == 9).sum() < 60
    assert f"({len(rows)} in all)" in output


@pytest.mark.slow
def test_it_is_refused_under_a_launcher(tmp_path):
    launcher = ("-m", "hydra/launcher=submitit_local", "seed=0,1")
    output = here(tmp_path, "run", *launcher, "n=60", *STUDY, FIGURE, "results=out", status=2)
    assert "figures.one.precision" in output and "cluster=dask" in output
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"precision": 0}, "precision=0"),
        ({"precision": "tight"}, "precision=tight"),
        ({"precision": True}, "precision=True"),
        ({"precision": float("nan")}, "precision=nan"),
        ({"precision": 0.1, "y": ["success", "seconds"]}, "y=seconds, whose bars are quartiles"),
        ({"precision": 0.1, "x": "seconds"}, "x=seconds"),
        ({"precision": 0.1, "kind": "convergence"}, "kind=convergence"),
    ],
)
def test_a_precision_that_cannot_be_met_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        parse_figure(keys)


def test_a_study_that_only_has_a_presets_name_claims_no_precision():
    _, offered = figures_of("transitions", made_up("n=60", "s=3", "methods=[htp,amp]"), [])
    assert offered["transitions"].precision is None


def test_a_long_run_of_short_points_is_named_by_its_ends():
    rows = made_up("n=60", "k=30", "s=[1,2,3,4,5,6,7]", "methods=[htp,amp]")
    in_doubt = (rows["method"] == "amp") | rows["s"].isin([1, 3, 4, 5, 6])
    rows.loc[in_doubt & (rows["trial"] < 6), "relative_error"] = 0
    caption = caption_of(chart(rows, y="success", x="s", precision=0.2))
    assert "for AMP throughout; HTP at s = 1 and 3 to 6." in caption
