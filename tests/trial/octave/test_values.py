"""What arrives in Octave, and what comes back."""

import time
from contextlib import chdir

import numpy as np
import pytest
from m_files import RUNS_OCTAVE, solver_of, write
from scipy import sparse

from randcs.trial.clock import Clock
from randcs.trial.methods.score import as_result

pytestmark = RUNS_OCTAVE

A = np.arange(6.0).reshape(2, 3)
b = np.array([1.0, -2.0])


@pytest.fixture(scope="module")
def solver(tmp_path_factory):
    """One process for all these tests, which runs the setting `code`."""
    with chdir(write(tmp_path_factory.mktemp("values"), {"f.m": "function f"})):
        made = solver_of("f.m", "eval(code)", code="", v=0)
    yield made
    made.close()


def timed(solver, code, seed=0):
    clock = Clock()
    result = solver.call_timed(A, b, {"code": code, "v": 0}, clock, np.random.default_rng(seed), 1)
    return result, clock


@pytest.mark.parametrize(
    ("value", "written_in_octave"),
    [
        (3, "3"),
        (10**30, "1e30"),
        (True, "true"),
        (None, "[]"),
        ("", "''"),
        ("'); exit; % η", "'''); exit; % η'"),
        ([1, 2.5], "[1, 2.5]"),
        ([[1, 2], [3, 4]], "[1, 2; 3, 4]"),
        ([1, "a", [2]], "{1, 'a', 2}"),
        (
            {"tol": 1e-6, "inner": {"on": False}},
            "struct('tol', 1e-6, 'inner', struct('on', false))",
        ),
        (np.array([1, 2]), "[1; 2]"),
        (np.arange(4.0)[::2], "[0; 2]"),
        (np.arange(4.0).reshape(1, 2, 2), "cat(3, [0, 2], [1, 3])"),
        (np.float32([0.1]), "single(0.1)"),
        (np.complex64([1 + 2j]), "single(1 + 2i)"),
        (sparse.csr_array([[0, 2, 0], [3, 0, 0]]), "sparse([0, 2, 0; 3, 0, 0])"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isascii() else "",
)
def test_a_value_arrives_as_data_of_the_right_class(solver, value, written_in_octave):
    same = "[isequal(v, w), strcmp(class(v), class(w)), issparse(v) == issparse(w)]"
    result = solver(A, b, code=f"w = {written_in_octave}; x = {same};", v=value)
    assert result.x.tolist() == [1, 1, 1]


def test_a_value_that_octave_lacks_is_refused_and_spoils_no_later_call(solver):
    with pytest.raises(TypeError, match="of type function"):
        solver(A, b, code="", v=[1, lambda: 0])
    assert solver(A, b, code="x = v", v=7).x.tolist() == [7]


@pytest.mark.parametrize("dtype", ["float64", "float32", "complex128", "complex64"])
@pytest.mark.parametrize("order", "CF")
def test_a_product_is_numpys(solver, dtype, order):
    factor = 1 + 2j if dtype.startswith("complex") else 1
    matrix, vector = np.array(A * factor, dtype, order=order), (b * factor**2).astype(dtype)
    x = solver(matrix, vector, code="x = A' * b", v=0).x
    np.testing.assert_array_equal(x, matrix.conj().T @ vector)


@pytest.mark.parametrize(
    "x", ["[0, 1, 0]", "sparse([0; 1; 0])", "[false; true; false]", "int8([0; 1; 0])"]
)
def test_any_vector_is_an_answer(solver, x):
    result = solver(A, b, code=f"x = {x}", v=0)
    assert result.x.tolist() == [0, 1, 0] and result.support.tolist() == [1]
    assert (result.iterations, result.converged, result.extras) == (None, True, {})


def test_a_call_may_set_the_other_outputs(solver):
    code = (
        "x = b; iterations = int32(7); converged = false; extras.restarts = 2; extras.f = [3; 1];"
    )
    result = as_result(solver(A, b, code=code + "extras.f(1) += 1e-38i;", v=0), b.shape)
    assert (result.iterations, result.converged) == (7, False)
    assert result.extras == {"restarts": 2, "f": [3, 1]}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("y = 1", "never set"),
        ("x.sol = b; x.f = @sin", "fields sol, f; pick one in _call_"),
        ("x = {b}", "not numeric"),
        ("x = b; iterations = [1, 2]", "iterations must be one real number"),
        ("x = b; extras.a = eye(2)", "extras.a must be one real number or a list"),
        ("x = b; extras = 1", "struct of numbers"),
        ("x = b; extras.a = 'text'", "extras.a must be one real number"),
    ],
)
def test_a_wrong_output_says_what_to_set(solver, code, message):
    with pytest.raises(ValueError, match=message):
        as_result(solver(A, b, code=code, v=0), b.shape)


def test_the_generators_follow_the_seed_and_not_each_other(solver):
    code = "x = [rand, randn, rande, randg(2), randp(1e9), randperm(1000, 1)]; rand('seed', 1);"
    first, again, other = (timed(solver, code, seed)[0].x for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.any(first == other)


def test_the_clock_is_the_calls_whatever_it_does_with_tic(solver):
    began = time.perf_counter()
    _, clock = timed(solver, "system('sleep 0.2'); tic; x = b;")
    assert 0.2 <= clock.seconds < time.perf_counter() - began
    assert clock.cpu_seconds < 0.1


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("[v, i] = maxk([1, -5, NaN, 3, 3], 3); x = [v, i]", [3, 3, 1, 4, 5, 1]),
        ("[v, i] = mink([1; -5; NaN; 3], 2); x = [v; i]", [-5, 1, 2, 1]),
        ("[v, i] = maxk([1, -5, 3], 2, 'ComparisonMethod', 'abs'); x = [v, i]", [-5, 3, 2, 3]),
        ("x = mink([1, -5, 3], 9, 'ComparisonMethod', 'abs')", [1, 3, -5]),
        ("x = maxk([1, -5i, 3], 1)", [-5j]),
        ("x = maxk([1, -5i, 3], 1, 'ComparisonMethod', 'real')", [3]),
        ("x = maxk([1, 6; 5, 2; 3, 4], 2)(:)", [5, 3, 6, 4]),
        ("x = mink([1, 6, 0; 5, 2, 9], 2, 2)(:)", [0, 2, 1, 5]),
        ("x = [size(maxk([1; 2], 0)), maxk(4, 1), maxk([1, 2], 1, 1)]", [0, 1, 4, 1, 2]),
        ("x = wthresh([-3, 1, 2, 4], 's', 2)", [-1, 0, 0, 2]),
        ("x = wthresh([-3, 1, 2, 4], 'h', 2)", [-3, 0, 0, 4]),
    ],
)
def test_the_functions_that_octave_lacks(solver, code, expected):
    assert solver(A, b, code=code, v=0).x.tolist() == expected


@pytest.mark.parametrize(
    "arguments",
    [
        "@(x, M) M * x, b, 1e-12, 9, @(x, M) x ./ diag(M), [], [], M",
        "@(x, M) M * x, b, 1e-12, 9, [], diag(diag(M)), [], M",
        "M, b, 1e-12",
    ],
)
def test_pcg_solves_with_an_empty_preconditioner_and_extra_arguments(solver, arguments):
    code = f"clear -f; M = [4, 1; 1, 3]; [x, flag] = pcg({arguments}); converged = flag == 0;"
    result = solver(A, b, code=code, v=0)
    np.testing.assert_allclose(result.x, np.linalg.solve([[4, 1], [1, 3]], b))
    assert result.converged
