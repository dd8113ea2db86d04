"""Matrices, signals and noise: their laws, and the user's own."""

from pathlib import Path

import numpy as np
import pytest
from commands import own, run, stored
from made_up import cases, chart, instance_of, made_up, measured, points
from scipy import fft, io, sparse, stats

from randcs.linalg.transition import complex_l1_transition
from randcs.trial.problem.own_functions import ProblemError

SINGLE = ("float32", "complex64")
KINDS = ("gaussian", "rademacher", "dct", "fourier", "correlated")


@pytest.mark.parametrize("dtype", ["float64", "float32", "complex128", "complex64"])
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_unit_columns_and_a_new_matrix_each_round(kind, dtype):
    instance = instance_of(f"matrix={kind}", f"dtype={dtype}", "n=400", "k=200", "sigma_w=0")
    vectors = [instance.measurements(r) for r in range(2)]
    A = [instance.matrix(r) for r in range(2)]
    assert A[0].flags.f_contiguous and A[0].real.dtype.itemsize == (4 if dtype in SINGLE else 8)
    assert np.mean(np.linalg.norm(A[0], axis=0) ** 2) == pytest.approx(1, abs=0.03)
    assert not np.allclose(A[0], A[1]) and np.array_equal(A[0], instance.pair()[0])
    for matrix, b in zip(A, vectors, strict=True):
        np.testing.assert_allclose(b, matrix @ instance.z, atol=1e-6)


def test_rademacher_entries_are_fair_and_independent_signs():
    signs = instance_of("matrix=rademacher", "n=500", "k=400").matrix(0) * 20
    assert set(np.unique(signs)) == {-1, 1}
    for product in (signs, signs[1:] * signs[:-1], signs[:, 1:] * signs[:, :-1]):
        assert abs(product.mean()) < 4 / np.sqrt(signs.size)


@pytest.mark.parametrize(("kind", "transform"), [("dct", fft.dct), ("fourier", fft.fft)])
def test_a_transform_is_distinct_random_rows_of_scipys(kind, transform):
    whole, counts = transform(np.eye(64), axis=0, norm="ortho"), np.zeros(64)
    for trial in range(200):
        A = instance_of(f"matrix={kind}", trial=trial).matrix(0)
        np.testing.assert_allclose(A @ A.conj().T, 64 / 32 * np.eye(32), atol=1e-12)
        rows = np.abs(A @ whole.conj().T).argmax(axis=1)
        np.testing.assert_allclose(A, np.sqrt(2) * whole[rows], atol=1e-12)
        counts[rows] += 1
    assert 70 < counts.min() <= counts.max() < 130


@pytest.mark.parametrize("rho", [0.5, -0.9])
def test_columns_are_correlated_by_a_power_of_rho(rho):
    A = instance_of("matrix=correlated", f"matrix.correlated.rho={rho}", "n=6", "k=40000").matrix(0)
    lags = np.abs(np.subtract.outer(range(6), range(6)))
    np.testing.assert_allclose(A.T @ A, rho**lags, atol=0.03)


def test_complex_draws_are_circular():
    big = ("dtype=complex128", "n=20000", "s=20000", "k=2")
    noisy = instance_of("dtype=complex128", "k=20000", "n=4", "sigma_w=1", "noise=plain")
    A = noisy.matrix(0)
    phases = instance_of(*big, "signal=sign").z
    for sample in (
        A.ravel() * 20000**0.5,
        noisy.measurements(0) - A @ noisy.z,
        instance_of(*big, "signal=gaussian").z,
        phases,
    ):
        assert np.mean(np.abs(sample) ** 2) == pytest.approx(1, abs=0.03)
        assert stats.kstest(np.angle(sample), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.001
    np.testing.assert_allclose(np.abs(phases), 1)


@pytest.mark.parametrize("matrix", ["gaussian", "fourier"])
def test_points_along_the_snr_share_their_matrix_signal_and_unit_noise(matrix):
    units = []
    for level in ("snr_db=-3", "snr_db=20", "sigma_w=2"):
        instance = instance_of(f"matrix={matrix}", "signal=gaussian", level)
        A, b = instance.pair()
        power, (name, value) = np.mean(np.abs(A @ instance.z) ** 2), level.split("=")
        variance = power * 10 ** (-int(value) / 10) if name == "snr_db" else 4 / 32
        units.append((b - A @ instance.z) / np.sqrt(variance))
    np.testing.assert_allclose(units, [units[-1]] * 3, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("dtype", "freedom"), [("float64", 20 - 8 - 1), ("complex128", 20 - 8)])
def test_the_oracles_error_is_that_of_the_inverse_wishart_law(dtype, freedom):
    problem = ("n=30", "k=20", "s=8", "signal=sign", "noise=plain", f"dtype={dtype}")
    (point,) = points(measured(*problem, "methods=oracle", trials=2000), y="nmse_db")
    assert point.value == pytest.approx(10 * np.log10(0.1**2 * 20 / freedom), abs=0.22)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("matrix", "theory"),
    [("gaussian", 0.386), ("rademacher", 0.386), ("dct", 0.386), ("fourier", 0.457)],
)
def test_the_lassos_transition_lies_on_the_donoho_tanner_curve(matrix, theory):
    """At k/n = 1/2: Donoho and Tanner's value for real data, and Maleki's for complex."""
    shares = [round(theory + step, 2) for step in (-0.1, -0.03, 0.03, 0.1)]
    grid = (f"matrix={matrix}", "n=160", "k=0.5", f"s={shares}", "method.fista.max_iter=1500")
    rows = measured("experiment=phase", *grid, "methods=fista", "method.fista.eta=1e-3", trials=12)
    assert points(rows, kind="transitions")[0].value == pytest.approx(theory, abs=0.04)
    assert complex_l1_transition(0.5) == pytest.approx(0.457, abs=0.002)


def test_every_setting_takes_a_list_and_can_be_an_axis():
    lists = {
        "matrix": "matrix=[dct,gaussian,solvers.draw]",
        "rho": "matrix=correlated matrix.correlated.rho=[0,0.5,0.9]",
        "signal": "signal=[binary,sign,own_code.spikes]",
        "span": "signal=wide signal.wide.span=[2,10,100]",
        "noise": "noise=[plain,scaled,solvers.corrupt]",
        "snr_db": "snr_db=[-5,0,10]",
        "dtype": "dtype=[float32,float64,complex64]",
    }
    for name, overrides in lists.items():
        rows = made_up("n=64", "s=2", "methods=htp", *overrides.split(), trials=1)
        assert rows[name].nunique() == rows["case"].nunique() == 3
        assert {point.place.x for point in points(rows, x=name)} == set(rows[name])
        assert len(chart(rows, x="s", panels=name).summaries[0].panels) == 3


def test_an_snr_and_a_sigma_are_never_one_curve():
    rows = made_up("n=64", "s=2", "methods=htp", "snr_db=[null,10]")
    assert {p.place.variant for p in points(rows)} == {(("sigma_w", 0.1),), (("snr_db", 10),)}


def test_a_yaml_file_names_matrices_and_their_settings(tmp_path):
    texts = (
        "matrix: [correlated]\nmatrix.correlated.rho: [0.1, 0.2]",
        "matrix: {correlated: {rho: [0.1, 0.2]}}",
    )
    for place, text in enumerate(texts):
        (file := tmp_path / f"{place}.yaml").write_text(f"n: 64\ns: 2\nmethods: htp\n{text}")
        assert [case.columns["rho"] for case in cases(str(file))] == [0.1, 0.2]
        assert [case.problem.matrix for case in cases(str(file), "matrix=dct")] == ["dct"]


def test_a_users_functions_get_generators_of_the_problem_and_the_trial_alone():
    mine = ("matrix=solvers.draw", "signal=solvers.spikes", "noise=solvers.corrupt")
    first, again, other = (instance_of(*mine, trial=trial) for trial in (0, 0, 1))
    A, b = first.matrix(0), first.measurements(0)
    assert np.array_equal(b, again.measurements(0)) and not np.allclose(A, other.matrix(0))
    assert first.support.tolist() == [0, 1, 2, 3] and not np.allclose(A, first.matrix(1))
    np.testing.assert_allclose(np.abs(b - A @ first.z), 0.1 / np.sqrt(32))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("matrix nan", "returned NaN or infinity"),
        ("matrix shape", r"returned shape \(2,\); expected \(32, 64\)"),
        ("matrix operator", "returned a MatrixLinearOperator; only the A of a whole `problem` may"),
        ("matrix complex", "returned complex numbers; give dtype=complex128"),
        ("signal zero", "returned only zeros"),
        ("signal none", "returned None"),
        ("noise nan", "returned NaN"),
        ("noise other", "raised KeyError: 'other'"),
    ],
)
def test_a_faulty_function_is_named_with_the_cause(fault, message, monkeypatch):
    monkeypatch.setenv("FAULT", fault)
    setting = fault.split()[0]
    with pytest.raises(ProblemError, match=f"{setting}=solvers.bad {message}"):
        instance_of(f"{setting}=solvers.bad").pair()


@pytest.mark.slow
def test_a_faulty_function_stops_the_run_and_is_no_methods_failure(tmp_path, monkeypatch):
    monkeypatch.setenv("FAULT", "matrix nan")
    output = run(tmp_path, "matrix=solvers.bad", "methods=[rand,htp]", "trials=5000", status=2)
    assert "error: matrix=solvers.bad returned NaN" in output and stored(tmp_path).empty


def test_a_files_matrix_sets_the_size_and_its_numbers_are_in_the_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    A = np.random.default_rng(0).normal(size=(20, 50)) / 20**0.5
    name, keys = "my A, é.mat", []
    for stored_as in (A, sparse.csc_array(A), A + 1e-9, A * 1j):
        io.savemat(name, {"Phi": stored_as, "other": A.T})
        (case,) = cases.__wrapped__(f"matrix={name}", "s=0.1", "methods=htp")
        assert (case.problem.n, case.problem.k, case.problem.s) == (50, 20, 5)
        keys.append(case.key)
    assert keys[0] == keys[1] and len(set(keys)) == 3 and case.dtype == "complex128"
    (case,) = cases(f"matrix='{name}:other'", "s=2", "methods=htp")
    assert case.problem.n == 20
    for more, message in (("methods=rand", "has only one"), ("budget=2", "cannot take budget")):
        with pytest.raises(ValueError, match=message):
            cases(f"matrix='{name}'", "s=2", "methods=htp", more)


@pytest.mark.slow
def test_a_file_is_read_once_and_no_method_can_spoil_it(tmp_path, tmp_path_factory):
    file = tmp_path_factory.mktemp("elsewhere") / "A.npy"
    np.save(file, fft.dct(np.eye(40), norm="ortho")[::2] * 2**0.5)
    mine = (*own("mine", "spoils"), *own("eraser", "erases", path=file))
    run(tmp_path, f"matrix={file}", *mine, "methods=[eraser,mine,oracle]", "sigma_w=0", "s=1")
    rows = stored(tmp_path)
    assert not file.exists() and set(rows["matrix"]) == {"A.npy"}
    assert rows.loc[rows["method"] == "oracle", "relative_error"].max() < 1e-12


def test_memory_is_reckoned_for_each_kind(tmp_path):
    np.save(tmp_path / "A.npy", np.ones((1000, 1000)))
    kinds = ("dct", "fourier", "solvers.draw", Path(tmp_path / "A.npy"))
    needs = [
        next(iter(cases("n=1000", "k=1000", "s=1", "methods=oracle", f"matrix={kind}"))).memory
        for kind in kinds
    ]
    assert [round((need - 300e6) / 8e6) for need in needs] == [1, 2, 3, 3]
