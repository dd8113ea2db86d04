"""What the words after `randcs run` mean, and the limits on them."""

import tempfile
from importlib.resources import files
from pathlib import Path

import pytest
from commands import here
from problems import planted
from sklearn.linear_model import Lasso

import randcs
from randcs.baselines import regressor
from randcs.cli import main


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """The sweeps that a command asks for. None is run."""
    sweeps = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("randcs.sweep.run.run", lambda rs, *_: sweeps.extend(r.sweep for r in rs))
    monkeypatch.setattr("randcs.console.closing.close_run", lambda sweeps: 0)

    def ask(*words):
        sweeps.clear()
        here(tmp_path, "run", *words)
        return [*sweeps]

    return ask


def values(sweeps, column):
    return sorted({case.columns[column] for sweep in sweeps for case, _ in sweep.trials})


def test_a_folders_name_is_text(asked, tmp_path, monkeypatch):
    (tmp_path / "it's").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "it's"))
    for name in ("2026_12_20", 'Ann\'s "größe", [1]=x'):
        assert asked(f"results={name}")[0].results == Path(name)
    assert [str(s.results) for s in asked("-m", "results=1.10,Ann's")] == ["1.10", "Ann's"]
    assert asked("results='a b'")[0].results == Path("a b")
    assert asked("study=1.10", "results=r${study}")[0].results == Path("r1.10")
    Path("study.YAML").write_text("results: 2026_12_20")
    assert asked("study.YAML")[0].results == Path("2026_12_20")


def test_a_file_pasted_from_a_web_page_is_read_and_a_guessed_encoding_is_said(asked, tmp_path):
    Path("s.yaml").write_bytes("results:\u00a0März".encode("cp1252"))
    assert asked("s.yaml")[0].results == Path("März")
    assert "read as Windows-1252" in here(tmp_path, "run", "s.yaml", "--cfg", "job")


def test_a_range_has_the_numbers_that_one_would_type(asked):
    sweeps = asked("-m", "sigma_w=range(0.1,0.4,0.1)", "n=60", "s=3")
    assert values(sweeps, "sigma_w") == [0.1, 0.2, 0.3]


def test_a_glob_sweeps_a_group(asked):
    assert values(asked("-m", "signal=glob(*,exclude=[b*,g*])"), "signal") == ["sign", "wide"]


def test_a_preset_named_after_a_file_wins_over_it(asked, monkeypatch):
    Path("s.yaml").write_text(
        "n: 77\nseed: 5\nsignal: wide\nsignal.wide.span: 3\nexperiment: quick"
    )
    sweeps = asked("s.yaml", "experiment=phase", "methods=htp")
    assert [values(sweeps, key) for key in ("n", "seed", "signal")] == [[1000], [5], ["sign"]]
    assert values(asked("s.yaml"), "n") == [77]
    assert values(asked("s.yaml", "signal=sign"), "signal") == ["sign"]
    monkeypatch.setattr("randcs.api.Asked.request", lambda self: pytest.exit(str(self.settings)))
    with pytest.raises(pytest.exit.Exception, match=r"'n': 1000, .*'trials': 2, .*'seed': 5"):
        randcs.run("s.yaml", experiment="phase", trials=2)


def test_a_config_of_ones_own_may_be_named_as_in_any_hydra_program(asked):
    Path("c/method").mkdir(parents=True)
    Path("c/method/mine.yaml").write_text("mine: {_target_: a.b}")
    Path("c/base.yaml").write_text("defaults: [config, _self_]\nseed: 3")
    whole = files("randcs.conf").joinpath("config.yaml").read_text("utf-8")
    for text in (
        "seed: 3",
        "defaults: [config, {override experiment: quick}, _self_]\nseed: 3",
        "defaults: [base, {method@method: mine}, _self_]\nmethods: [mine]",
        whole.replace("seed: 0", "seed: 3").replace("time_limit: null", ""),
    ):
        Path("c/my.yaml").write_text(text.replace("results: results/local", "") + "\nresults: 1.10")
        (sweep,) = asked("--config-dir", "c", "trials=2", "--config-name", "my")
        assert values([sweep], "seed") == [3] and sweep.results == Path("1.10")
        assert len(sweep.trials[0][1]) == 2


def test_an_estimator_may_be_nested_as_hydra_has_it(asked):
    A, b, _ = planted(10, 3, 80)
    node = {"_target_": "sklearn.linear_model.Lasso", "alpha": 0.001}
    expected = Lasso(0.001, fit_intercept=False).fit(A, b).coef_
    assert regressor(A, b, node).x == pytest.approx(expected)
    (sweep,) = asked("methods=lasso", "+method.lasso.estimator._target_=celer.Lasso")
    assert sweep.functions == {"celer.Lasso"}

    def wrapper(inner):
        return inner

    inner = node | {"fit_intercept": False}
    assert regressor(A, b, wrapper, inner=inner).x == pytest.approx(expected)


def test_the_shell_gets_its_completions(capsys, monkeypatch):
    assert main(["run", "-sc", "install=bash"]) == 0
    assert capsys.readouterr().out.split()[-2:] == ["hydra_bash_completion", "randcs"]
    for line, expected in {
        "randcs run experiment=ph": "experiment=phase",
        "randcs re": "report",
    }.items():
        monkeypatch.setenv("COMP_LINE", line)
        assert main(["-sc", "query=bash"]) == 0
        assert expected in capsys.readouterr().out.split()


LAUGHS = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 10}]\n" for i in range(9))
CHAIN = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("line", "text", "message"),
    [
        ("~seed", "", "seed is missing"),
        ("trials=1000000000000", "", "the limit for one command is 10,000,000"),
        ("-m trials=1000 seed=range(0,5000)", "", "720,000,000 rows"),
        ("-m seed=range(1000000000000)", "", "the limit is 100,000"),
        ("-m seed=range(400) first_trial=range(400)", "", "makes 160,000 jobs"),
        ("-m seed=range(5,1)", "", "has no values"),
        ("-m experiment=glob(absent*)", "", "has no values"),
        ("-m seed=range(0,1,0)", "", "cannot read range(0,1,0)"),
        ("-m results=${hydra:runtime.output_dir}", "", "name that with hydra.sweep.dir"),
        ("-m --cfg job", "", "Only one of"),
        ("--config-dir absent --config-name my", "", "not found"),
        ("n=60 s.yaml", "", "comes first"),
        ("s.yaml", f"snr_db: {[*range(900)]}\nk: {[*range(1, 900)]}", "the limit for one command"),
        ("s.yaml", 'method: {gpsr: {eta: "0.05"}}', "quotes make it text"),
        ("s.yaml", "n: '200'", "quotes make it text"),
        ("s.yaml", "n: " + "[" * 5000 + "]" * 5000, "deeper than 32 levels"),
        ("s.yaml", CHAIN, "deeper than 32 levels"),
        ("s.yaml", "n: &me [1, *me]", "refers to itself"),
        ("s.yaml", "figures: {a: {b: '${figures}'}}", ""),
        ("s.yaml", LAUGHS, "over 100,000 values"),
        ("--config-dir . --config-name s", LAUGHS, "over 100,000 values"),
        ("s.yaml", "just words", "holds one value"),
    ],
    ids=lambda value: value[:20],
)
def test_a_slip_is_refused_in_a_line(tmp_path, line, text, message):
    (tmp_path / "s.yaml").write_text(text)
    (said,) = here(tmp_path, "run", *line.split(), status=2).splitlines()
    assert said.startswith("error: ") and message in said
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]
