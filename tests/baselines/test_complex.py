"""Complex data, in the methods, in sweeps and in files."""

import numpy as np
import pandas as pd
import pytest
from made_up import measured
from problems import support
from scipy import io, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from randcs import peel, rand_estimate, rand_recover, rand_support
from randcs.baselines import amp, biht, dws, fista, gpsr, htp, omp, omp_batched, oracle
from randcs.cli import main
from randcs.linalg.lasso import objective_and_gap


def planted(n=120, s=5, k=60, *, rounds=(), real=False, noise=0.01):
    rng = np.random.default_rng(0)

    def normal(*shape):
        return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / 2**0.5

    z = np.zeros(n, complex)
    z[rng.permutation(n)[:s]] = np.exp(2j * np.pi * rng.random(s))
    A = normal(*rounds, k, n) / k**0.5
    A = A.real * 2**0.5 if real else A
    return A, A @ z + noise * normal(*rounds, k) / k**0.5, z


def real_only(A):
    """An operator that, like many, keeps its work in real arrays."""
    return LinearOperator(A.shape, lambda x: A @ x.real, lambda r: A.T @ r.real, dtype=float)


@pytest.mark.parametrize(
    ("real", "form"),
    [
        *(
            (False, form)
            for form in (np.asfortranarray, np.array, sparse.csr_array, aslinearoperator)
        ),
        *((True, form) for form in (np.asfortranarray, sparse.csr_array, real_only)),
    ],
)
def test_fista_meets_the_complex_optimality_conditions(real, form):
    A, b, _ = planted(real=real, noise=0.3)
    x = fista(form(A), b, 0.05, 1e-10).x
    g, on = A.conj().T @ (b - A @ x), x != 0
    np.testing.assert_allclose(g[on], 0.05 * x[on] / np.abs(x[on]), atol=1e-8)
    assert 5 <= on.sum() < 60 and np.abs(g[~on]).max() <= 0.05 + 1e-8
    assert objective_and_gap(A, b, x, 0.05)[1] < 1e-6


@pytest.mark.parametrize(("s", "k", "real"), [(5, 60, False), (5, 60, True), (80, 110, False)])
def test_omp_batched_equals_a_naive_complex_omp(s, k, real):
    A, b, _ = planted(s=s, k=k, real=real, noise=1)
    atoms, r = [], b
    for _ in range(s):
        atoms.append(np.argmax(np.abs(A.conj().T @ r) / np.linalg.norm(A, axis=0)))
        values = np.linalg.lstsq(A[:, atoms], b)[0]
        r = b - A[:, atoms] @ values
    found = omp_batched(A, b, s)
    assert found.support.tolist() == sorted(atoms)
    np.testing.assert_allclose(found.x[atoms], values, atol=1e-9)


@pytest.mark.parametrize("form", ["complex", "single", "real matrix", "real b"])
def test_htp_the_oracle_and_omp_recover_a_complex_signal(form):
    A, b, z = planted(real=form != "complex" and form != "single", noise=0)
    if form == "real b":
        A, b, z = A * 1j, b.real, -1j * z.real
    A = A.astype(np.complex64) if form == "single" else A
    for result in (htp(A, b, 5), oracle(A, b, support(z)), omp_batched(A, b, 5)):
        np.testing.assert_allclose(result.x, z, atol=1e-5)


@pytest.mark.parametrize("real", [False, True])
def test_the_decoders_follow_their_definitions_on_complex_data(real):
    A, b, z = planted(k=200, rounds=(14,), real=real)
    v = np.einsum("rkn,rk->rn", A[:7].conj(), b[:7])
    median = np.median(v.real, axis=0) + 1j * np.median(v.imag, axis=0)
    level = 2 * np.sqrt(np.median(np.linalg.norm(b[7:], axis=1) ** 2) / 200)
    np.testing.assert_allclose(rand_estimate(A[:7], b[:7]).x, median)
    np.testing.assert_allclose(rand_recover(A[:7], b).x, median * (np.abs(median) >= level))
    assert rand_support(A[:7], b).support.tolist() == support((np.abs(v) >= level).sum(0) >= 4)
    np.testing.assert_allclose(peel(A[:5], b[:5]).x, z, atol=0.02)


@pytest.mark.parametrize(
    "method", [gpsr, dws, amp, *(lambda A, b, f=f: f(A, b, 3) for f in (omp, biht))]
)
def test_a_real_method_refuses_either_complex_input(method):
    A, b, _ = planted()
    for inputs in ((A, b.real), (A.real, b)):
        with pytest.raises(ValueError, match="is complex; this method takes real numbers only"):
            method(*inputs)


@pytest.mark.parametrize("problem", ["dtype=complex64", "matrix=fourier"])
def test_a_complex_sweep_recovers_and_drops_no_imaginary_part(problem):
    methods = "methods=[rand,rand_recover,peel,fista,omp_batched,htp,oracle,mine]"
    mine = "+method.mine._target_=solvers.drops_the_imaginary_part"
    rows = measured("n=200", "k=120", "s=3", "signal=sign", problem, methods, mine, trials=3)
    by_method = rows.set_index("method")
    assert by_method.loc["mine", "error"].str.contains("discards the imaginary part").all()
    assert by_method["jaccard"].drop("mine").min() >= 0.75
    assert by_method["relative_error"].drop(["mine", "rand"]).max() < 0.3
    assert by_method.loc["fista", "duality_gap"].max() < 1e-3


WRITERS = {
    "a.npy": np.save,
    "a.mat": lambda name, values: io.savemat(name, {"v": values}),
    "a.mtx": lambda name, values: io.mmwrite(name, values.reshape(len(values), -1)),
    "numpy.txt": np.savetxt,
    "pandas.csv": lambda name, values: pd.DataFrame(values).to_csv(name),
    "matlab.txt": lambda name, values: np.savetxt(
        name,
        [
            [f"{v.real!s} {'+-'[int(v.imag < 0)]} {abs(v.imag)!s}i" for v in row]
            for row in values.reshape(len(values), -1)
        ],
        "%s",
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_recover_reads_and_writes_complex_files(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    A, b, z = planted(24, 2, 16, noise=0)
    for prefix, values in (("A", A), ("b", b), ("z", z)):
        WRITERS[name](prefix + name, values)
    files = ["recover", "A" + name, "b" + name, "--truth", "z" + name]
    readers = {
        "x.npy --method oracle": np.load,
        "x.csv --method htp --sparsity 2": lambda path: np.loadtxt(path, complex),
        "x.mat --method fista --eta 1e-4": lambda path: io.loadmat(path)["x"].ravel(),
    }
    for flags, read in readers.items():
        assert main([*files, "--out", *flags.split()]) == 0, capsys.readouterr()
        np.testing.assert_allclose(read(flags.split()[0]), z, atol=1e-3)


def test_recover_names_the_methods_that_take_complex_files(tmp_path, capsys):
    A, b, _ = planted(20, 2, 10)
    np.savez(tmp_path / "p.npz", A=A, b=b)
    assert main(["recover", str(tmp_path / "p.npz")]) == 2
    assert "take complex data are rand, " in capsys.readouterr().err
