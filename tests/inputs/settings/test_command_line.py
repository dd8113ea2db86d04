"""What the words after `randcs run` mean, and the limits on them."""

import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import pytest
from asking import settings_of_call, sweeps_of, values
from commands import here
from hydra.core.hydra_config import HydraConfig

from randcs.cli import main

pytestmark = pytest.mark.slow

SMALL = ("n=60", "s=3", "methods=htp")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["results=2026_12_20"], "2026_12_20"),
        (['results=Ann\'s "größe", [1]=x'], 'Ann\'s "größe", [1]=x'),
        (["results='a b'"], "a b"),
        (["study=1.10", "results=r${study}"], "r1.10"),
    ],
)
def test_a_folders_name_is_text(words, name):
    assert sweeps_of(*SMALL, *words)[0].results == Path(name)


def test_a_file_that_names_another_is_told_how_that_is_found(tmp_path):
    Path("study.yaml").write_text("defaults: [common]")
    said = here(tmp_path, "run", "study.yaml", status=2)
    assert said.startswith("error: defaults names common,") and "--config-dir" in said


def test_a_file_lies_over_the_files_that_it_names_and_under_the_command():
    Path("papers").mkdir()
    Path("papers/base.yaml").write_text("n: 64\nk: 20\nseed: 1\nmatrix: {correlated: {rho: 0.5}}")
    Path("papers/common.yaml").write_text(
        "defaults: [base]\nseed: 2\ns: [1, 2]\nresults: 1.10\nmethod: {htp: {max_iter: 7}}"
    )
    own = "methods: [htp]\nmethod: {htp: {_label_: H}}\nmatrix: {dct: {}}\ns: [3]\ntrials: ${k}"
    Path("papers/study.yaml").write_text(f"defaults: [common.yaml, _self_]\n{own}")
    Path("whole.yaml").write_text(
        "n: 64\nk: 30\nseed: 2\nresults: 1.10\n" + own.replace("H}", "H, max_iter: 7}")
    )
    assert sweeps_of("papers/study.yaml", "k=30") == sweeps_of("whole.yaml")


def test_a_dotted_key_in_a_shared_file_loses_too():
    Path("common.yaml").write_text("method.htp.max_iter: 5\nmethod.htp._label_: H\nmethods: [htp]")
    Path("study.yaml").write_text("defaults: [common]\nmethod: {htp: {max_iter: 7}}")
    direct = ("methods=[htp]", "method.htp.max_iter=7", "method.htp._label_=H")
    assert sweeps_of("study.yaml", *SMALL) == sweeps_of(*direct, *SMALL)


def test_files_that_name_each_other_are_refused(tmp_path):
    Path("study.yaml").write_text("defaults: [common]")
    Path("common.yaml").write_text("defaults: [study]")
    assert "study.yaml leads back to itself" in here(tmp_path, "run", "study.yaml", status=2)


def test_a_folders_name_is_text_in_a_file():
    Path("study.YAML").write_text("results: 2026_12_20")
    assert sweeps_of("study.YAML", *SMALL)[0].results == Path("2026_12_20")


def test_a_multirun_splits_names_at_commas_whatever_the_scratch_folder(tmp_path, monkeypatch):
    (tmp_path / "it's").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "it's"))
    sweeps = sweeps_of(*SMALL, "-m", "results=1.10,Ann's")
    assert [str(sweep.results) for sweep in sweeps] == ["1.10", "Ann's"]


def test_a_file_pasted_from_a_web_page_is_read_and_its_guessed_encoding_is_said():
    Path("s.yaml").write_bytes("results:\u00a0März".encode("cp1252"))
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert sweeps_of("s.yaml", *SMALL)[0].results == Path("März")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_means_the_same_in_any_unicode_encoding(encoding):
    Path("s.yaml").write_bytes("seed: 4\r\nresults: é\r\n".encode(encoding))
    (sweep,) = sweeps_of("s.yaml", *SMALL)
    assert (values([sweep], "seed"), sweep.results) == ([4], Path("é"))


@pytest.mark.parametrize("text", ["range(0.1,0.4,0.1)", "sort(range(0.1,0.4,0.1),reverse=true)"])
def test_a_range_has_the_numbers_that_one_would_type(text):
    assert values(sweeps_of(*SMALL, "-m", f"sigma_w={text}"), "sigma_w") == [0.1, 0.2, 0.3]


def test_a_glob_sweeps_a_group():
    sweeps = sweeps_of(*SMALL, "-m", "signal=glob(*,exclude=[b*,g*])")
    assert values(sweeps, "signal") == ["sign", "wide"]


def test_a_multirun_sweeps_the_users_own_kinds_and_lists_of_kinds():
    sweeps = sweeps_of(*SMALL, "-m", "matrix=[dct,solvers.draw],solvers.draw")
    matrices = [values([sweep], "matrix") for sweep in sweeps]
    assert matrices == [["dct", "solvers.draw"], ["solvers.draw"]]


def test_every_job_of_a_multirun_reads_the_same_time():
    sweeps = sweeps_of(*SMALL, "-m", "seed=1,2", "results=r${now:%S%f}")
    assert len({sweep.results for sweep in sweeps}) == 1


def test_a_job_has_hydras_own_values():
    sweeps = sweeps_of(*SMALL, "-m", "seed=1,2", "results=r${hydra:job.num}")
    assert [str(sweep.results) for sweep in sweeps] == ["r0", "r1"]


def test_showing_the_config_leaves_no_job_behind(capsys):
    assert sweeps_of("--cfg", "job") == []
    assert "kernels: tuned" in capsys.readouterr().out and not HydraConfig.initialized()


CALLBACK = """
from hydra.experimental.callback import Callback
class Telling(Callback):
    def on_job_start(self, config, **more): print("seed", config.seed)
"""


def test_the_users_hydra_callback_hears_of_each_job(capsys):
    Path("telling.py").write_text(CALLBACK)
    sweeps_of(*SMALL, "-m", "seed=1,2", "+hydra.callbacks.mine._target_=telling.Telling")
    assert capsys.readouterr().out == "seed 1\nseed 2\n"


def test_a_command_works_without_the_one_private_name_that_we_take_from_hydra(monkeypatch):
    monkeypatch.setitem(sys.modules, "hydra._internal.callbacks", None)
    assert values(sweeps_of(*SMALL, "-m", "seed=1,2"), "seed") == [1, 2]


class TestAFileWithItsOwnPreset:
    @pytest.fixture(autouse=True)
    def file(self):
        text = "n: 77\nseed: 5\nsignal: wide\nsignal.wide.span: 3\nexperiment: quick\nmethods: htp"
        Path("s.yaml").write_text(text)

    def test_it_wins_over_that_preset(self):
        assert values(sweeps_of("s.yaml"), "n") == [77]

    def test_a_preset_named_after_it_wins_where_it_speaks(self):
        sweeps = sweeps_of("s.yaml", "experiment=phase", "methods=htp")
        assert [values(sweeps, key) for key in ("n", "seed", "signal")] == [[1000], [5], ["sign"]]

    def test_a_later_signal_takes_the_settings_of_its_signal_away(self):
        assert values(sweeps_of("s.yaml", "signal=sign"), "signal") == ["sign"]

    def test_keywords_stand_in_the_same_order(self):
        settings = settings_of_call("s.yaml", experiment="phase", trials=2)
        assert [settings[key] for key in ("n", "seed", "trials")] == [1000, 5, 2]


WHOLE = files("randcs.conf").joinpath("config.yaml").read_text("utf-8")
COPY_OF_OURS = WHOLE.replace("seed: 0", "seed: 3").replace("results: results/local", "")


@pytest.mark.parametrize(
    "text",
    [
        "seed: 3",
        "defaults: [config, {override experiment: quick}, _self_]\nseed: 3",
        "defaults: [base, {method@method: mine}, _self_]\nmethods: [mine]",
        COPY_OF_OURS.replace("time_limit: null", ""),
    ],
    ids=["some settings", "over ours", "over another", "an old copy of ours"],
)
def test_a_config_of_ones_own_may_be_named_as_in_any_hydra_program(text):
    Path("c/method").mkdir(parents=True)
    Path("c/method/mine.yaml").write_text("mine: {_target_: a.b}")
    Path("c/base.yaml").write_text("defaults: [config, _self_]\nseed: 3")
    Path("c/my.yaml").write_text(text + "\nresults: 1.10")
    (sweep,) = sweeps_of("--config-dir", "c", "trials=2", "--config-name", "my")
    assert values([sweep], "seed") == [3] and sweep.results == Path("1.10")
    assert len(sweep.trials[0][1]) == 2


def test_a_config_folder_may_add_an_option_to_a_group():
    Path("c/matrix").mkdir(parents=True)
    Path("c/matrix/strong.yaml").write_text("correlated: {rho: 0.9}")
    assert values(sweeps_of(*SMALL, "--config-dir=c", "matrix=strong"), "rho") == [0.9]


def test_a_nested_estimator_is_the_users_code():
    (sweep,) = sweeps_of("methods=lasso", "+method.lasso.estimator._target_=celer.Lasso")
    assert sweep.functions == {"celer.Lasso"}


def test_hydra_shows_the_config_with_the_users_file_and_function(tmp_path):
    Path("s.yaml").write_text("seed: 41")
    shown = here(tmp_path, "run", "s.yaml", "--cfg", "job", "matrix=mine.draw")
    assert "seed: 41" in shown and "mine.draw: {}" in shown


def test_the_shell_is_told_how_to_complete(capsys):
    assert main(["run", "-sc", "install=bash"]) == 0
    assert capsys.readouterr().out.split()[-2:] == ["hydra_bash_completion", "randcs"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [("randcs run experiment=ph", "experiment=phase"), ("randcs re", "report")],
)
def test_the_shell_gets_its_completions(line, expected, capsys, monkeypatch):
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
        ("-m seed=interval(0,1)", "", "has endless values"),
        ("-m hydra.job.name=a,b", "", "sweeps Hydra's own settings"),
        ("seed=range(3)", "", "add -m"),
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
        ("s.yaml", "", "s.yaml is empty"),
        ("s.yaml n=60", "\ufeff# n: 60\n\n", "s.yaml is empty"),
        ("s.yaml", "{}", "s.yaml is empty"),
        ("s.yaml", "---\n...\n", "s.yaml is empty"),
        ("s.yaml", "null", "s.yaml is empty"),
        ("--config-dir . --config-name s", "~", "s.yaml is empty"),
        ("s.yaml", "method:\n\tgpsr: {}", "line 2 is indented with a tab; use spaces"),
        ("s.yaml", "```yaml\nn: 60\n```", "line 1 is Markdown's code fence"),
        ("s.yaml", "just words", "holds one value"),
    ],
    ids=lambda value: value[:20],
)
def test_a_slip_is_refused_in_a_line(tmp_path, line, text, message):
    (tmp_path / "s.yaml").write_text(text)
    (said,) = here(tmp_path, "run", *line.split(), status=2).splitlines()
    assert said.startswith("error: ") and message in said
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]
