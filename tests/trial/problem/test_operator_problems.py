"""`operator=true`, and a problem that returns an operator or a sparse matrix."""

import json
from dataclasses import replace

import numpy as np
import pytest
from builtin import ENTRIES, INSTALLED
from made_up import cases, instance_of, measured
from scipy.sparse.linalg import LinearOperator

from randcs.trial.clock import Clock
from randcs.trial.methods.case import case_in
from randcs.trial.methods.solving import solve
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError

TAKERS = [name for name in INSTALLED if ENTRIES[name].get("_operator_")]
COMPLEX_TAKERS = [name for name in TAKERS if ENTRIES[name].get("_complex_")]
SMALL = ("n=64", "k=40", "s=3")
OWN = (*SMALL, "problem=shapes.make")


def case_of(name, *overrides, among):
    """One composition serves every method."""
    planned = cases(*overrides, f"methods=[{','.join(among)}]")
    return next(case for case in planned if case.method.name == name)


def on_problem(case, **changes):
    return replace(case, problem=replace(case.problem, **changes))


def answer(case):
    return solve(case, Instance(case.drawn, 0, case.dtype), Clock())


@pytest.mark.parametrize("kind", ["dct", "fourier"])
def test_a_fast_transform_has_the_rows_the_signal_and_the_noise_of_the_dense_kind(kind):
    dense = instance_of(f"matrix={kind}", "snr_db=20")
    fast = Instance(replace(dense.problem, operator=True), 0, dense.pair()[0].dtype.name)
    assert np.array_equal(fast.z, dense.z)
    for r in (0, 1):
        assert isinstance(fast.matrix(r), LinearOperator)
        np.testing.assert_allclose(fast.matrix(r) @ np.eye(64), dense.matrix(r), atol=1e-14)
        np.testing.assert_allclose(fast.measurements(r), dense.measurements(r), atol=1e-14)


@pytest.mark.parametrize(
    ("kind", "name"),
    [*(("dct", name) for name in TAKERS), *(("fourier", name) for name in COMPLEX_TAKERS)],
)
def test_a_fast_transform_gives_the_dense_kinds_answer(kind, name):
    among = TAKERS if kind == "dct" else COMPLEX_TAKERS
    case = case_of(name, *SMALL, f"matrix={kind}", "operator=true", "sigma_w=0.01", among=among)
    fast, dense = answer(case), answer(on_problem(case, operator=False))
    assert fast.columns["jaccard"] == dense.columns["jaccard"] > 0
    if dense.result.x is not None:
        # These two stop at a tolerance, on a path that rounding or a preconditioner changes.
        atol = 1e-4 if name in ("l1_ls", "spgl1") else 1e-10
        np.testing.assert_allclose(fast.result.x, dense.result.x, atol=atol)


def test_single_precision_stays_single():
    A, b = instance_of("matrix=dct", "operator=true", "dtype=float32").pair()
    assert A.dtype == b.dtype == (A.T @ b).dtype == np.float32


def test_an_operator_has_a_key_of_its_own_and_the_dense_kind_keeps_its_key():
    dense, fast = cases(*SMALL, "matrix=dct", "methods=htp", "operator=[false,true]")
    (usual,) = cases(*SMALL, "matrix=dct", "methods=htp")
    assert usual.key == dense.key != fast.key and fast.columns["operator"] is True


@pytest.mark.parametrize("kind", ["dct", "fourier"])
def test_a_million_unknowns_are_planned_in_under_a_gigabyte(kind):
    million = ("n=1048576", "s=0.01", f"matrix={kind}", "operator=true")
    assert all(case.memory < 1e9 for case in cases(*million, "methods=[rand,fista,htp]"))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (("matrix=dct", "methods=omp"), "omp needs the entries of A; the methods .* rand, .*htp"),
        (("problem=shapes.make", "methods=sbl"), "sbl needs the entries of A"),
        (("methods=htp",), "matrix=gaussian has no fast transform; choose dct or fourier"),
        (("matrix=dct", "methods=htp", "method.htp._operator_=false"), "htp needs the entries"),
    ],
)
def test_what_cannot_work_with_an_operator_is_refused_before_any_work(overrides, message):
    with pytest.raises(ValueError, match=message):
        cases(*SMALL, "operator=true", *overrides)


def own(name="htp", *overrides, form):
    (case,) = cases(*OWN, f"methods={name}", "+parameters.form=dense", *overrides)
    return on_problem(case, parameters=(("form", form),))


@pytest.mark.parametrize("form", ["sparse", "operator", "pylops"])
@pytest.mark.parametrize("name", ["htp", "fista"])
def test_a_problem_may_return_any_form_of_a_matrix(name, form):
    solved, dense = answer(own(name, form=form)), answer(own(name, form="dense"))
    assert solved.columns["jaccard"] == 1
    np.testing.assert_allclose(solved.result.x, dense.result.x, atol=1e-5)


@pytest.mark.parametrize("form", ["sparse", "operator"])
def test_a_method_that_needs_entries_ends_the_run_once_that_is_known(form):
    with pytest.raises(ProblemError, match=r"shapes\.make returned .*omp needs the entries.*fista"):
        answer(own("omp", form=form))


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("no adjoint", "transpose is missing"),
        ("wrong adjoint", "not the adjoint"),
        ("raising", r"ZeroDivisionError.*shapes\.py"),
        ("transposed", r"as A shape \(64, 40\); expected \(40, 64\)"),
        ("nan", "NaN"),
        ("complex", "give dtype=complex128"),
    ],
)
def test_a_bad_operator_is_the_problems_fault(form, message):
    with pytest.raises(ProblemError, match=message):
        Instance(own(form=form).problem, 0)


def test_a_dense_array_is_refused_where_an_operator_was_promised():
    with pytest.raises(ProblemError, match="dense array, and operator=true"):
        Instance(replace(own(form="dense").problem, operator=True), 0)


def test_a_problem_that_asks_is_told_whether_to_return_an_operator():
    planned = cases(*SMALL, "problem=shapes.make_as_told", "methods=htp", "operator=[false,true]")
    forms = [isinstance(Instance(case.problem, 0).matrix(), LinearOperator) for case in planned]
    assert forms == [False, True]


def test_an_operator_for_flat_real_vectors_is_right_on_any():
    A = Instance(own(form="operator").problem, 0).matrix()
    dense = Instance(own(form="dense").problem, 0).matrix()
    X = np.arange(128).reshape(64, 2) * (1 + 2j)
    np.testing.assert_allclose(A @ X, dense @ X)
    np.testing.assert_allclose(A.T @ X[:40], dense.T @ X[:40])


@pytest.mark.parametrize(
    ("form", "more", "expected"),
    [
        ("pylops", (), "operator"),
        ("sparse", (), "operator"),
        ("sparse", ("+method.mine._sparse_=true",), "sparse"),
    ],
)
def test_a_users_solver_gets_a_linear_operator_unless_it_asks_for_sparse(form, more, expected):
    case = own("mine", "+method.mine._target_=shapes.reports", *more, form=form)
    assert json.loads(answer(case).columns["extras"])[expected] == 1


def test_a_stored_row_gives_its_solver_the_sparse_matrix_again():
    entry = ("+method.mine._target_=shapes.reports", "+method.mine._sparse_=true")
    case = own("mine", *entry, form="sparse")
    again = case_in(case.columns)
    assert json.loads(answer(again).columns["extras"])["sparse"] == 1
    assert again.key == case.key


def test_rows_of_a_solver_on_an_operator_do_not_count_for_it_on_the_sparse_matrix():
    case = own("mine", "+method.mine._target_=shapes.reports", form="sparse")
    asking = replace(case, method=replace(case.method, sparse=True))
    assert asking.key != case.key
    # On a built-in problem it has no effect, and released keys must stand.
    assert on_problem(asking, function=None).key == on_problem(case, function=None).key


def test_no_solver_spoils_the_sparse_matrix_that_a_measure_or_the_next_gets():
    spoils = ("+method.mine._target_=shapes.spoils", "+method.mine._sparse_=true")
    measure = "+measures.left=shapes.residual"
    rows = measured(
        *OWN, "+parameters.form=sparse", *spoils, measure, "methods=[mine,htp]", trials=1
    )
    assert json.loads(rows["measures"].iloc[1])["left"] < 1e-12
