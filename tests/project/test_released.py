"""The released surface. Add to these lists; a change to a line would break somebody's program."""

import inspect
import pkgutil
import re
import shutil

import pytest
from made_up import cases
from problems import DATA, ROOT

from randcs.cli import main

pytestmark = pytest.mark.slow

SIGNATURES = {
    "Result": lambda x, support, iterations=None, converged=True: 0,
    "Result.from_x": lambda x, iterations=None, converged=True: 0,
    "load_results": lambda folder: 0,
    **dict.fromkeys(
        ("peel", "rand_estimate", "rand_recover", "rand_support"),
        lambda matrices, measurements, *, kernels="tuned": 0,
    ),
    "baselines.amp": lambda A, b, threshold=None, tol=1e-6, *, max_iter=500, kernels="tuned": 0,
    "baselines.biht": lambda A, signs, sparsity, *, max_iter=3000, kernels="tuned": 0,
    "baselines.nbiht": lambda A, signs, sparsity, *, max_iter=150, kernels="tuned": 0,
    **dict.fromkeys(
        ("baselines.dws", "baselines.fista", "baselines.gpsr"),
        lambda A, b, eta=None, tol=1e-6, *, max_iter=10_000, kernels="tuned": 0,
    ),
    "baselines.htp": lambda A, b, sparsity, *, max_iter=100, kernels="tuned": 0,
    **dict.fromkeys(("baselines.omp", "baselines.omp_batched"), lambda A, b, sparsity: 0),
    "baselines.regressor": lambda A, b, estimator, **settings: 0,
    **dict.fromkeys(
        ("estimators.DWS", "estimators.GPSR"),
        lambda eta=None, *, fit_intercept=False, tol=1e-6, max_iter=10_000: 0,
    ),
    **dict.fromkeys(
        ("report.plot_accuracy", "report.plot_speedup"), lambda rows, *, x="s", columns=2: 0
    ),
    **{
        f"report.plot_{name}": lambda rows, *, columns=2: 0
        for name in ("budget", "noise", "phase", "rounds", "signals")
    },
    "report.plot_runtime": lambda rows, *, methods=None, log=False, x="s", columns=2: 0,
    "report.save_figure": lambda figure, stem, formats=("pdf", "svg", "png"): 0,
}

FLAGS = {
    "report": "--x --out",
    "theory": "--trials --seed",
    "recover": "--method --eta --tol --max-iter --threshold --sparsity --rounds --matrix "
    "--measurements --truth --truth-name --keep-first-column --out --plot",
}

EVERY_KEY = (
    "study=noise n=100 s=0.1 s_share_of=k k=0.5 r0=3 budget=2 signal=wide signal.wide.span=10 "
    "sigma_w=1 noise=plain trials=2 first_trial=1 seed=3 kernels=textbook dtype=float32 workers=1 "
    "threads=2 memory=2GB cluster=dask cluster.address=tcp://127.0.0.1:1 results=out redo=[rand] "
    "report=false methods=[rand,mine] +method.mine._target_=mine.solve +method.mine._memory_=3 "
    "+method.mine._needs_=[matrices,paired,sparsity,signs,kernels] +method.mine._rounds_=2 "
    "+method.mine._lasso_=false +method.mine.steps=[1,2]"
)
EVERY_METHOD = (
    "methods=[rand,rand_estimate,rand_recover,gpsr,dws,omp,biht,nbiht,peel,omp_batched,amp,fista,"
    "htp,lasso,lasso_lars,skglm,celer]"
)
# What each command plans: a digest of its rows' keys, and their number.
PLANS = {
    "": (22415304, 2064),
    "experiment=paper": (22415304, 2064),
    "experiment=quick": (33912348, 480),
    "experiment=budget": (33395149, 2520),
    "experiment=signals": (33992373, 4800),
    "experiment=noise": (19348160, 5400),
    "experiment=rounds": (52235068, 6400),
    "experiment=phase methods=[fista,amp,omp_batched,htp,peel,rand]": (89954657, 6300),
    EVERY_KEY: (33550375, 4),
    EVERY_METHOD: (92541078, 5848),
}


def named(name):
    home, _, last = f"randcs.{name}".rpartition(".")
    return getattr(pkgutil.resolve_name(home), last)


def plan_of(command):
    planned = cases(*command.split())
    return sum(int(case.key, 16) for case in planned) % 10**8, sum(map(len, planned.values()))


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_takes_its_released_arguments(name):
    now = inspect.signature(named(name)).parameters
    released = inspect.signature(SIGNATURES[name]).parameters
    for place, old in enumerate(released.values()):
        assert (now[old.name].kind, now[old.name].default) == (old.kind, old.default)
        assert old.kind != old.POSITIONAL_OR_KEYWORD or list(now)[place] == old.name
    assert all(new.default is not new.empty for new in now.values() if new.name not in released)


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_has_its_released_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize("command", PLANS, ids=lambda command: command[:20])
def test_released_settings_ask_for_the_rows_that_they_did(command):
    assert plan_of(command) == PLANS[command]


def test_the_makefile_has_its_released_targets_and_variables():
    text = (ROOT / "Makefile").read_text()
    targets = {"reproduce", "quick", "figures", "paper", "bench", "test", "lint", "format"}
    assert targets <= set(re.findall(r"^(\w+):", text, re.MULTILINE))
    assert all(f"$({name})" in text for name in ("PYTHON", "VENV", "INTO", "TRIALS", "ONLY"))


def test_a_released_folder_gets_the_released_report_files(tmp_path, undrawn):
    """The sample has a few rows of each study, and times of both kernels."""
    shutil.copytree(DATA / "format1_studies", tmp_path, dirs_exist_ok=True)
    assert main(["report", str(tmp_path)]) == 0
    studies = ["budget", "signals", "noise", "rounds", "phase"]
    ends = ("", "_textbook")
    times = [f"{n}{k}" for n in ("fig2_runtime", "fig2_runtime_log", "speedup") for k in ends]
    expected = {
        *("index.html", "claims.md"),
        *(
            f"figures/{stem}{width}.{suffix}"
            for stem in ("fig1_accuracy", *times, *studies)
            for width in ("", "_1col")
            for suffix in ("pdf", "svg", "png")
        ),
        *(
            f"tables/{prefix}{name}.{suffix}"
            for prefix in ("", *(f"{study}_" for study in studies))
            for name in ("accuracy", "time")
            for suffix in ("csv", "tex")
        ),
    }
    assert not {name for name in expected if not (tmp_path / name).exists()}
    heads = [(tmp_path / f"tables/{n}.csv").read_text().split()[0] for n in ("accuracy", "time")]
    start = "method,setting,n,s,measurements,trials,errors,"
    assert heads == [start + "mean_R,low95,high95", start + "median_seconds,q1,q3"]
