"""Which rows a study's own parameters, problems and measures ask for, and what is refused."""

import json
import math
from pathlib import Path

import numpy as np
import parts
import pytest
from asking import settings_of_call, sweeps_of
from commands import here
from made_up import cases, chart

import randcs
from randcs.inputs.settings.grid import parse_sweep
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.kinds import Parameter
from randcs.trial.problem.matrices import MATRICES

pytestmark = pytest.mark.slow

SMALL = ("n=60", "s=3", "k=20", "methods=htp")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(*words, by="matrix"):
    """Each case's value of one column, with its parameters."""
    return [(case.columns[by], case.problem.values) for case in cases(*SMALL, *words)]


def keys(*words):
    return {case.key for case in cases(*SMALL, *words)}


def test_a_row_holds_only_the_parameters_that_its_functions_take():
    assert planned("matrix=[gaussian,coherent]", "+parameters.F=[5,20]") == [
        ("gaussian", {}),
        ("coherent", {"F": 5}),
        ("coherent", {"F": 20}),
    ]


def test_a_parameter_leaves_the_keys_of_the_rows_that_do_not_take_it():
    assert keys() < keys("matrix=[gaussian,coherent]", "+parameters.F=5")


def test_a_parameter_goes_to_each_function_that_has_an_argument_for_it():
    own = ("matrix=parts.scaled_matrix", "signal=parts.leading", "noise=parts.offset")
    (case,) = cases(*SMALL, *own, "parameters={gain:0.001,height:3,shift:100}")
    instance = Instance(case.problem, 0)
    A, b = instance.pair()
    assert np.abs(A).max() < 0.001 and instance.z.max() == 3
    np.testing.assert_allclose(b, A @ instance.z + 100)


def test_two_functions_that_take_one_parameter_get_one_value():
    words = ("signal=parts.leading", "+measures.m=parts.leading", "+parameters.height=[1,2]")
    assert [values for _, values in planned(*words)] == [{"height": 1}, {"height": 2}]


def test_a_solver_has_rows_for_the_parameters_that_it_needs_and_its_rivals_do_not():
    mine = ("+method.mine={_target_:parts.reports,_needs_:[level]}", "methods=[htp,mine]")
    assert planned(*mine, "+parameters.level=[low,high]", by="method") == [
        ("htp", {}),
        ("mine", {"level": "low"}),
        ("mine", {"level": "high"}),
    ]


def test_a_parameter_may_be_for_a_method_that_this_command_does_not_run():
    mine = "+method.mine={_target_:parts.reports,_needs_:[level]}"
    assert keys(mine, "+parameters.level=1") == keys()


def test_a_measures_parameter_repeats_the_rows():
    found = planned("+measures.near=parts.close", "+parameters.tolerance=[0.1,1]")
    assert [values for _, values in found] == [{"tolerance": 0.1}, {"tolerance": 1}]


def test_a_measure_is_no_part_of_the_key():
    assert keys("+measures.worst=parts.worst") == keys()


def test_problems_that_differ_only_in_a_parameter_are_paired():
    first, second = (
        Instance(case.problem, 0)
        for case in cases(*SMALL, "matrix=parts.scaled_matrix", "+parameters.gain=[1,2]")
    )
    assert np.array_equal(first.z, second.z)
    assert np.array_equal(2 * first.matrix(), second.matrix())


@pytest.mark.parametrize(
    ("kind", "released", "parameter"),
    [
        ("matrix=correlated", "matrix.correlated.rho=[0,0.9]", "+parameters.rho=[0.0,0.9]"),
        ("signal=wide", "signal.wide.span=[1,10.0]", "+parameters.span=[1,10]"),
        ("matrix=coherent", "matrix.coherent.F=[5,20]", "+parameters.F=[5.0,20]"),
    ],
)
def test_a_kinds_own_setting_and_the_parameter_are_one_thing(kind, released, parameter):
    assert keys(kind, released) == keys(kind, parameter) and len(keys(kind, parameter)) == 2


def test_a_span_of_one_for_the_users_function_is_not_the_same_as_none():
    mine = ("+method.mine={_target_:parts.reports,_needs_:[span]}", "methods=mine")
    (without,), (with_one,) = (
        cases(*SMALL, *mine, "problem=parts.make", *more) for more in ((), ["+parameters.span=1"])
    )
    assert without.key != with_one.key


def test_a_multirun_sweeps_a_parameter_as_a_list_does():
    sweeps = sweeps_of(*SMALL, "-m", "matrix=coherent", "+parameters.F=5,20")
    swept = {case.key for sweep in sweeps for case in sweep.cases}
    assert swept == keys("matrix=coherent", "+parameters.F=[5,20]")


def test_a_built_in_kind_with_a_new_parameter_is_one_function(monkeypatch):
    monkeypatch.setitem(MATRICES, "thinned", None)  # so that it is removed afterwards

    @MATRICES.add(density=Parameter(0.1, lambda density: 0 < density <= 1, "above 0 and up to 1"))
    def thinned(A, draws, stream, density):
        A[:] = (draws.generator(stream).random(A.shape) < density) / math.sqrt(density * len(A))

    sparse, full = cases(*SMALL, "matrix=thinned", "+parameters.density=[0.2,1]")
    assert json.loads(sparse.columns["parameters"]) == {"density": 0.2}
    assert Instance(full.problem, 0).matrix().all()
    assert np.mean(Instance(sparse.problem, 0).matrix() != 0) == pytest.approx(0.2, abs=0.04)


def test_a_parameters_absolute_path_stays_out_of_the_row():
    mine = ("+method.mine={_target_:parts.reports,_needs_:[file]}", "methods=mine")
    (case,) = cases(*SMALL, *mine, "+parameters.file=/home/ann/w.npy")
    assert "home" not in str(case.columns) and "w.npy" in case.columns["parameters"]


def test_a_problem_takes_the_place_of_the_matrix_the_signal_and_the_noise():
    (case,) = cases(*SMALL, "problem=parts.make", "signal=[sign,wide]", "matrix=dct")
    replaced = [case.columns[name] for name in ("matrix", "signal", "noise", "sigma_w", "snr_db")]
    assert case.columns["problem"] == "parts.make" and replaced == [None] * 5


def test_a_problem_has_rows_for_the_noise_levels_that_it_takes():
    assert planned("problem=parts.make_noisy", "sigma_w=[0,2]", by="sigma_w") == [(0, {}), (2, {})]


def test_a_noise_level_that_a_problem_does_not_take_is_warned_of():
    with pytest.warns(UserWarning, match="problem=parts.make has no argument snr_db"):
        assert len(cases(*SMALL, "problem=parts.make", "snr_db=[10,20]")) == 1


def test_a_problem_may_stand_beside_the_built_in_one():
    found = planned("problem=[null,parts.make]", by="problem")
    assert found == [(None, {}), ("parts.make", {})]


def test_from_python_a_solvers_argument_without_a_default_is_a_need_unless_it_is_set():
    def mine(A, b, truth, level, known, optional=1):
        pass

    settings = settings_of_call(
        n=60, s=3, methods=mine, problem=parts.make, method={"mine": {"level": 2}}
    )
    assert parse_sweep(settings).cases[0].method.needs == {"truth", "known"}


@pytest.mark.parametrize("measures", [parts.worst, [parts.worst], "parts.worst"])
def test_a_measure_without_a_name_has_its_functions(measures):
    (measure,) = parse_sweep(settings_of_call(n=60, s=3, measures=measures)).measures
    assert (measure.name, measure.target) == ("worst", "parts.worst")


def refusal(*words):
    (line,) = here(Path.cwd(), "run", *SMALL, *words, "workers=1", status=2).splitlines()
    assert not Path("results").exists()
    return line


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("+parameters.F=5", "nothing takes parameters.F"),
        ("matrix=coherent problem=parts.make +parameters.F=5", "nothing takes parameters.F"),
        ("+parameters.n=5", "n is the name of a column"),
        ("+parameters.jaccard=5", "the name of a built-in measure"),
        ("+parameters.sigma=5", "the name of an argument that randcs gives"),
        ("+parameters.lambda=5", "no function can have an argument lambda"),
        ("+parameters.a-b=5", "is no name for a column"),
        ("+parameters.F=[[1,2]]", "is not a number or a text"),
        ("+parameters.F=nan", "is not a number or a text"),
        ("+parameters.F=[]", "is empty"),
        ("+parameters.rho=high", "parameters.rho=high is not a number"),
        ("matrix=conditioned +parameters.kappa=0.5", "kappa=0.5 is not a number of at least 1"),
        ("noise=flips +parameters.flips=5", "flips=5 is not a number from 0 to 1"),
        ("matrix=coherent matrix.coherent.F=3 +parameters.F=5", "give only one of them"),
        ("matrix=coherent +matrix.coherent.G=3", "unknown key matrix.coherent.G"),
        ("+method.htp._needs_=[sparsty]", "its need sparsty is unknown; choose from"),
        ("problem=make", "problem=make is unknown; give a function such as mine.make"),
        ("problem=absent.make", "cannot import absent.make"),
        ("problem=parts.make methods=rand", "problem=parts.make has only one"),
        ("+measures.seconds=parts.worst", "seconds is the name of a built-in measure"),
        ("+measures.F=parts.worst", "F is the name of a parameter"),
        ("+measures.m._label_=M", "measures.m names no function"),
        ("+measures.m={_target_:parts.worst,_best_:high}", "choose from max, min"),
        ("+measures.m={_target_:parts.worst,_lable_:M}", "unknown key measures.m._lable_"),
        ("-m +measures.m._target_=parts.close +measures.m.tolerance=1,2", "make the setting a"),
    ],
)
def test_a_slip_is_refused_in_a_line_before_any_work(words, message):
    assert message in refusal(*words.split())


RIGHT_WAY = "write `matrix: mine.draw` and, beside it, `parameters: {F: "


@pytest.mark.parametrize(
    "text",
    [
        "matrix: {mine.draw: {F: 5}}",
        "matrix: [{mine.draw: {F: 5}}]",
        "matrix: {_target_: mine.draw, F: 5}",
        "matrix: {mine: {_target_: mine.draw, F: 5}}",
        "matrix: {mine.draw: {_sweep_: {F: [5, 10]}}}",
        "matrix: {_target_: mine.draw, _sweep_: {F: [5, 10]}}",
        "matrix: mine.draw\nmatrix.mine.draw.F: 5",
        "matrix: mine.draw\nmatrix.F: 5",
    ],
)
def test_a_setting_for_a_matrix_function_in_a_file_is_shown_the_right_way(text):
    Path("s.yaml").write_text(text)
    (line,) = here(Path.cwd(), "run", "s.yaml", status=2).splitlines()
    assert RIGHT_WAY in line


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("matrix=mine.draw +matrix.F=5", RIGHT_WAY),
        ("matrix=mine.draw +matrix.mine.draw.F=5", RIGHT_WAY),
        ("+matrix._target_=mine.draw +matrix.F=5", RIGHT_WAY),
        ("matrix={_target_:mine.draw,F:5}", "a parameter as +parameters.NAME=VALUE"),
        ("matrix=mine.draw matrix.F=5", "a parameter as +parameters.F=VALUE"),
        ("matrix=coherent +matrix.coherent._sweep_.F=[1,2]", "`parameters: {F: [1, 2]}`"),
        ("+signal._target_=mine.spikes", "write `signal: mine.spikes`"),
        ("noise={_target_:mine.corrupt,F:5}", "write `noise: mine.corrupt` and"),
        ("problem={_target_:mine.make,F:5}", "write `problem: mine.make` and"),
    ],
)
def test_a_setting_for_a_function_in_an_override_is_shown_the_right_way(words, message):
    assert message in refusal(*words.split())


def test_a_default_setting_does_not_hide_a_needed_parameter_in_silence():
    words = ("n=100", "s=2", "methods=ist", "+parameters.eta=[0.1,0.8]", "method.ist._needs_=[eta]")
    with pytest.warns(UserWarning, match="ist is not given parameters.eta, since it has a setting"):
        cases(*words)


def test_a_parameter_that_is_older_than_the_setting_of_its_name_stays_a_parameter():
    def make(rng, n, k, s, fixed_matrix=None):
        z = np.ones(n)
        return np.eye(k, n), z[:k] * {"yes": 1, "no": 0}[fixed_matrix], z

    keys = {"n": 4, "k": 4, "s": 4, "trials": 1, "workers": 1, "report": False, "methods": "htp"}
    rows = randcs.run(**keys, problem=make, parameters={"fixed_matrix": ["yes", "no"]})
    (drawn,) = chart(rows, y="relative_error", x="fixed_matrix").drawn
    assert {point.place.x: point.value for point in drawn.points} == {"yes": 0, "no": 1}
