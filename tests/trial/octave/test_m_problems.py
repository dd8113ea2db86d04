"""A `.m` file as the problem, through whole runs."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from clusters import cluster
from commands import here
from documents import follow
from in_process import without_processes
from m_files import RUNS_OCTAVE, write
from made_up import cases

import randcs
from randcs.core.errors import InputError
from randcs.trial.methods.copying import snapshot_for
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError

pytestmark = RUNS_OCTAVE

MAKE = """function [A, b, z] = make(n, k, s)
A = randn(k, n);
z = zeros(n, 1);
z(randperm(n, s)) = spikes(s);
b = A * z;
"""
FILES = {
    "data/make.m": MAKE,
    "data/deep/er/spikes.m": "function v = spikes(s)\nv = 1 + rand(s, 1);",
}
ENTRY = {"_target_": "data/make.m", "_path_": ["data/**"]}
STUDY = {"study": "own", "n": 16, "k": 12, "s": 2, "trials": 3, "workers": 1, "results": "out"}
STUDY |= {"report": False, "methods": ["amp"], "problem": ENTRY}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path, FILES)


@pytest.fixture
def quickly(folder, monkeypatch):
    without_processes(monkeypatch)


def study(call=None, **keys):
    entry = {"problem": ENTRY | {"_call_": call}} if call else {}
    Path("s.yaml").write_text(yaml.safe_dump(STUDY | entry | keys))
    return "s.yaml"


def run(*words, status=0, **keys):
    return here(".", "run", study(**keys), *words, status=status)


def rows(results="out"):
    return randcs.load_results(results).sort_values(["case", "trial"], ignore_index=True)


def drawn(call, trials=(0,), **keys):
    (case,) = cases.__wrapped__(study(call, **keys))  # whose cache goes by the name alone
    with snapshot_for([case]).in_force():
        return [Instance(case.problem, trial, case.dtype) for trial in trials]


def test_a_trial_is_the_same_whatever_the_generator_seeds_itself_with(folder):
    seeds = [
        "",
        "rng('shuffle');",
        "rand('state', sum(100 * clock)); randn('seed', now);",
        "rng(time); rng('shuffle', 'twister');",
    ]
    call = "".join(f"{seed} r({place}) = rand + randn;" for place, seed in enumerate(seeds, 1))
    call += "[A, b, z] = make(n, k, s); info.r = r;"
    first, second, first_again = (one.info["r"] for one in drawn(call, trials=(0, 1, 0)))
    (second_alone,) = drawn(call, trials=(1,))
    assert np.array_equal(first, first_again) and np.array_equal(second, second_alone.info["r"])
    assert len({*first.flat, *second.flat}) == 8


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (
            "randn('state', getpid); [A, b, z] = make(n, k, s)",
            "when the same trial was drawn again",
        ),
        ("[A, b] = make(n, k, s)", "z is empty or was never set"),
        ("[A, b, z] = make(n, k, s); A = @(x) x", "A is a function handle; set it to a matrix"),
        ("[A, b, z] = make(k, n, s)", r"as A shape \(16, 12\); expected \(12, 16\), at make.m"),
        ("[A, b, z] = make(n, k, 99)", "make.m raised OctaveError: .*, at data/make.m, line 4"),
    ],
)
def test_a_problem_that_cannot_be_used_says_why(folder, call, said):
    with pytest.raises(ProblemError, match=said):
        drawn(call)


def test_it_may_be_sparse_complex_and_of_many_vectors(folder):
    call = "A = 1i * speye(k, n); z = sparse([1, 3], [1, 2], [5, 7], n, 2); b = A * z"
    (instance,) = drawn(call, dtype="complex128", methods="htp")
    assert not instance.is_dense and instance.support.tolist() == [0, 2]
    assert np.array_equal(instance.matrix().toarray(), 1j * np.eye(12, 16))
    assert np.array_equal(instance.measurements(), 1j * instance.z[:12])


def test_a_script_sees_what_it_names_and_its_rows_hold_just_that(quickly, folder):
    script = "A = eye(k, n); z = (1:n)' == trial + 1; b = gain * A * z + 0 * isempty(snr_db);"
    write(folder, {"script.m": script + "b += sigma_w;"})
    problem = {"_target_": "script.m", "_call_": "script"}
    run(problem=problem, parameters={"gain": [2, 3]}, sigma_w=0.5, methods="oracle")
    found = rows()
    assert (found["relative_error"] == found["gain"] - 0.5).all() and len(found) == 6
    run("results=plain", sigma_w=0.5)
    assert rows("plain")["sigma_w"].isna().all() and set(found["sigma_w"]) == {0.5}


def test_its_info_reaches_a_solver_as_it_came_and_a_support_counts_from_one(quickly, folder):
    values = "struct('a', 2, 'row', 1:3, 'column', [1; 2], 'flags', [true; false], 'name', 'x',"
    values += "'short', single(0.1), 'thin', speye(2), 'cells', {{1, [2; 3]}}, 'z', 1i)"
    same = "isequal(v, w) && strcmp(class(v), class(w)) && issparse(v) == issparse(w)"
    check = (
        f"function check(p)\nq = {values};\nfor [v, name] = q, w = p.(name); assert({same}); end"
    )
    write(folder, {"check.m": check})
    entry = {"_target_": "check.m", "_needs_": ["p", "places"]}
    methods = {
        "places": entry | {"_call_": "check(p); support = places"},
        "flags": entry | {"_call_": "[support, ~] = ismember(1:16, places)"},
        "zero": entry | {"_call_": "support = [0, 1]"},
    }
    call = f"[A, b, z] = make(n, k, s); info.p = {values}; info.places = find(z)"
    said = run(call=call, method=methods, methods=list(methods), trials=1, status=1)
    assert "support must hold whole numbers from 1 to 16" in said
    found = rows().query("method != 'zero'")
    assert found["jaccard"].tolist() == [1, 1] and found["relative_error"].isna().all()


def test_an_edit_deep_in_its_path_is_noticed_and_two_calls_are_two_problems(quickly, folder):
    run()
    assert "Nothing to run" in run()
    write(folder, {"data/deep/er/spikes.m": "function v = spikes(s)\nv = rand(s, 1);"})
    with pytest.warns(UserWarning, match="make.m has changed since this row"):
        randcs.load_instance(rows().iloc[0])
    assert "make.m has changed, so its trials are run again" in run()
    assert "data/make.m no. 2" in run(problem=[ENTRY, ENTRY | {"_call_": "[A,b,z]=make(n,k,1)"}])


def test_a_worker_draws_a_trial_once_and_a_cluster_a_replay_and_python_agree(
    folder, tmp_path_factory
):
    log = folder / "drawn.log"
    call = f"rng('shuffle'); [A, b, z] = make(n, k, s); dlmwrite('{log}', trial, '-append')"
    keys = {"problem": ENTRY | {"_call_": call}, "methods": ["fista", "htp"]}
    run(**keys)
    assert log.read_text().split() == ["0", "0", "1", "2"]  # the first is drawn again as a check
    with cluster(tmp_path_factory.mktemp("cluster"), ("--nthreads", "1", "--no-nanny")) as dask:
        run("results=far", "first_trial=2", "trials=1", *dask.overrides, **keys)
    last = rows().query("trial == 2")
    assert rows("far")["relative_error"].tolist() == last["relative_error"].tolist()
    assert str(folder) not in last["problem_entry"].iloc[0]

    run("results=plain")
    row = rows("plain").iloc[2]
    A, b, z = randcs.load_instance(row)
    assert np.allclose(A @ z, b) and np.count_nonzero(z) == 2
    assert str(row["relative_error"]) in here(
        ".", "replay", "plain", "--method", "amp", "--trial=2"
    )


@pytest.mark.parametrize(
    ("word", "way"),
    [
        ("matrix=data/make.m", "problem=FILE.m"),
        ("signal=data/make.m", "problem=FILE.m"),
        ("noise=data/make.m", "problem=FILE.m"),
        ("+measures.worst=data/make.m", "y: extras.worst"),
    ],
)
def test_as_any_other_part_it_is_refused_with_the_way(folder, word, way):
    with pytest.raises(InputError, match=rf"a \.m file cannot be a .*{way}"):
        cases("n=16", "s=2", "methods=htp", word)


def test_the_manuals_example_runs(tmp_path, monkeypatch, undrawn):
    without_processes(monkeypatch)
    follow("matlab.md", tmp_path, "trials=2")
    found = rows(tmp_path / "results/rivals").query("s == 10")
    assert found.groupby("method")["jaccard"].min().to_dict() == {"htp": 1, "iht": 1} and undrawn
