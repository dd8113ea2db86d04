"""`randcs recover` on files as people save them."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from problems import planted, support
from scipy import io, sparse

from randcs.baselines import dws
from randcs.cli import main

A, b, z = planted(30, 3, 20)
A, b = A.round(5), b.round(5)
EXPECTED = dws(A, b).x

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def recover(capsys):
    def run(line, status=0):
        assert main(["recover", *line.split()]) == status, capsys.readouterr()
        return "".join(capsys.readouterr())

    return run


def save_v73(path, **variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if sparse.issparse(value):
                item = file.create_group(name)
                item["data"], item["ir"], item["jc"] = value.data, value.indices, value.indptr
                item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                item = file.create_dataset(name, data=np.atleast_2d(value.T))
            item.attrs["MATLAB_class"] = np.bytes_("double")
    with Path(path).open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def delimited(values, separator=",", decimal=".", end="\n"):
    rows = np.reshape(values, (len(values), -1)).tolist()
    return "".join(separator.join(repr(v).replace(".", decimal) for v in row) + end for row in rows)


BINARY = {
    "A.npy b.npy": lambda: (np.save("A.npy", A), np.save("b.npy", b[None, :])),
    "usual.npz": lambda: np.savez_compressed("usual.npz", Phi=A, y=b, other=A + 1, w=b + 1),
    "shapes.npz": lambda: np.savez("shapes.npz", M=A, data=b, signal=z, eta=0.1),
    "S.npz b.npy": lambda: (sparse.save_npz("S.npz", sparse.csr_array(A)), np.save("b.npy", b)),
    "v5.mat": lambda: io.savemat("v5.mat", {"A": A, "b": b, "about": "a test"}),
    "sparse.mat": lambda: io.savemat("sparse.mat", {"A": sparse.csc_array(A), "y": b[:, None]}),
    "v73.mat": lambda: save_v73("v73.mat", A=A, b=b),
    "sparse73.mat": lambda: save_v73("sparse73.mat", A=sparse.csc_array(A), b=b),
    "A.mtx b.mtx": lambda: (
        io.mmwrite("A.mtx", sparse.coo_array(A)),
        io.mmwrite("b.mtx", b[:, None]),
    ),
}
TEXT = {
    "clean": lambda v: delimited(v).encode(),
    "bom": lambda v: delimited(v).encode("utf-8-sig"),
    "utf-16": lambda v: delimited(v, "\t", end="\r\n").encode("utf-16"),
    "unmarked utf-16": lambda v: delimited(v).encode("utf-16-be"),
    "old mac": lambda v: delimited(v, end="\r").encode(),
    "spaces": lambda v: delimited(v, "   ", end=" \n").encode(),
    "comma and space": lambda v: delimited(v, ", ").encode(),
    "semicolons": lambda v: delimited(v, ";", ",").encode(),
    "tabs and decimal commas": lambda v: delimited(v, "\t", ",").encode(),
    "spaces and decimal commas": lambda v: delimited(v, " ", ",").encode(),
    "title": lambda v: ("Messung für Probe 3, März\n\n" + delimited(v)).encode("cp1252"),
    "comment": lambda v: ("# 20 30\n" + delimited(v)).encode(),
    "blank lines": lambda v: delimited(v, end="\n\n").encode(),
    "trailing separators": lambda v: (delimited(v, end=",,\n") + ",,,\n").encode(),
    "trailing semicolons": lambda v: delimited(v, ";", ",", end=";\n").encode(),
    "header": lambda v: pd.DataFrame(v).add_prefix("c").to_csv(index=False).encode(),
    "quoted": lambda v: pd.DataFrame(v).add_prefix("c").to_csv(quoting=1).encode(),
    "pandas": lambda v: pd.DataFrame(v).to_csv().encode(),
    "pandas, no index": lambda v: pd.DataFrame(v).to_csv(index=False).encode(),
    "pandas, no header": lambda v: pd.DataFrame(v).to_csv(header=False).encode(),
    "pandas, European": lambda v: pd.DataFrame(v).to_csv(sep=";", decimal=",").encode(),
    "pandas, tabs": lambda v: pd.DataFrame(v).to_csv(sep="\t").encode(),
    "pandas, shuffled index": lambda v: pd.DataFrame(v, index=range(40, 0, -2)).to_csv().encode(),
}


@pytest.mark.parametrize("files", BINARY)
def test_binary_files_give_the_arrays_answer(recover, files):
    BINARY[files]()
    recover(f"{files} --out x.npy")
    np.testing.assert_allclose(np.load("x.npy"), EXPECTED, atol=1e-6)


@pytest.mark.parametrize("style", TEXT)
@pytest.mark.parametrize("styled", ["A", "b", "Ab"])
def test_text_as_people_save_it_gives_the_clean_answer(recover, style, styled):
    for name, values in (("A", A), ("b", b)):
        Path(f"{name}.csv").write_bytes(TEXT[style if name in styled else "clean"](values))
    recover("A.csv b.csv --out x.npy")
    np.testing.assert_allclose(np.load("x.npy"), EXPECTED, atol=1e-12)


@pytest.mark.parametrize("file", ["numpy.csv", "pandas.csv"])
def test_a_true_leading_zero_is_not_taken_for_a_header(recover, file):
    np.savez("p.npz", A=A, b=b)
    assert z[0] == 0
    np.savetxt("numpy.csv", z, "%g")
    pd.Series(z).to_csv("pandas.csv", index=False)
    output = recover(f"p.npz --method omp --sparsity 3 --truth {file}")
    assert "1.0000 (0 false, 0 missed)" in output


@pytest.mark.parametrize(
    ("flag", "said"),
    [("", "took the first column for an index"), ("--keep-first-column", "of 31 coordinates")],
)
def test_a_first_column_that_counts_is_an_index_unless_it_is_kept(recover, flag, said):
    pd.DataFrame(A).to_csv("A.csv", header=False)
    np.save("b.npy", b)
    assert said in recover(f"A.csv b.npy {flag}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2.5,3\n4,,6\n7,8,9", "line 2, column 2 is empty"),
        ("1,2.5,3\n4,5,\n7,8,9", "line 2, column 3 is empty"),
        ("a,b,c\n\n1,2,3\n4,NaN,6\n7,8,9", "line 4, column 2 is 'NaN'"),
        ("NaN,2,3\n4,5,6\n7,8,9", "line 1, column 1 is 'NaN'"),
        ("1,oops,3\n4,5,6\n7,8,9", "line 1, column 2 is 'oops'"),
        ("1,2\n4,5,6\n7,8,9", "line 1, column 3 is empty or missing"),
        ("1,2,3\n4,5,6,0\n7,8,9", "line 2, column 4 is one too many"),
        (
            "1,2,3\n4,5+2i,6\n7,8,9",
            "is complex, and dws is for real data only; the methods that take",
        ),
        ("1,5;2;3\n4;1.234;6\n7;8;9", "one decimal mark"),
        ('"1,234",2,3\n4,5,6\n7,8,9', "decimals or thousands"),
        ("5,2,3\n4,5,6", "has 2 rows, but b.csv (3 × 1) has 3 entries; the matrix seems to be"),
        ("", "no numbers"),
    ],
)
def test_bad_text_is_refused_by_line_and_column(recover, text, message):
    Path("A.csv").write_text(text)
    Path("b.csv").write_text("0.5\n1\n2\n")
    assert message in recover("A.csv b.csv", status=2)


def test_ambiguous_variables_are_listed_with_the_flag_that_picks_one(recover):
    io.savemat("p.mat", {"first": A + 1, "second": A, "b": b})
    output = recover("p.mat", status=2)
    assert "first (20 × 30), second (20 × 30)" in output
    assert "--matrix" in output


def test_a_flag_picks_one_of_several_variables(recover):
    io.savemat("p.mat", {"first": A + 1, "second": A, "b": b})
    recover("p.mat --matrix second --out x.npy")
    np.testing.assert_allclose(np.load("x.npy"), EXPECTED, atol=1e-6)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("A.npy p.npz", "never unpickles"),
        ("p.npz", "never unpickles"),
        ("pickle.npy p.npz", "is a pickle"),
    ],
)
def test_nothing_is_unpickled(recover, files, message):
    np.save("A.npy", np.array([Trap()]))
    np.savez("p.npz", A=np.array([Trap()]), b=b)
    Path("pickle.npy").write_bytes(pickle.dumps(Trap()))
    assert message in recover(files, status=2)
    assert not Path("unpickled").exists()


def test_an_input_too_large_for_memory_is_refused_before_it_is_loaded(recover):
    with Path("A.npy").open("wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**7)}
        np.lib.format.write_array_header_1_0(stream, header)
    np.save("b.npy", b)
    assert "needs 80,000.00 GB of memory" in recover("A.npy b.npy", status=2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("complex.mat", "A in complex.mat is complex"),
        ("nan.npz", "NaN or infinity, first at (1, 1)"),
        ("cut.mat", "not a whole .mat"),
        ("absent.mat", "absent.mat: No such file"),
        ("p.mat --method omp", "give --sparsity"),
        ("p.mat --method omp --sparsity 2 --eta 1", "omp takes no --eta"),
        ("p.mat --method nope", "choose from amp, biht"),
        ("p.mat --eta -1", "eta=-1"),
        ("p.mat --out x.txt", "must end in"),
        ("p.mat --out p.mat", "would overwrite an input"),
        ("p.mat --truth-name b", "not a vector of 30 entries"),
    ],
)
def test_bad_input_is_refused_by_name(recover, line, message):
    io.savemat("p.mat", {"A": A, "b": b})
    io.savemat("complex.mat", {"A": A * 1j, "b": b})
    np.savez("nan.npz", A=A * np.nan, b=b)
    Path("cut.mat").write_bytes(Path("p.mat").read_bytes()[:900])
    assert message in recover(line, status=2)


@pytest.fixture
def integer_problem():
    io.savemat("p.mat", {"A": (A * 100).astype(np.int16), "b": b, "z": z})


def test_every_output_format_holds_the_same_x(recover, integer_problem):
    for name in ("x.npy", "x.mat", "x.csv"):
        recover(f"p.mat --out {name}")
    x = np.load("x.npy")
    assert x.any()
    assert np.array_equal(x, np.loadtxt("x.csv"))
    assert np.array_equal(x, io.loadmat("x.mat")["x"][:, 0])


@pytest.mark.parametrize(
    "fact", ["support", "residual", "iterations", "converged    yes", "duality gap", "R  ", "error"]
)
def test_each_fact_about_the_answer_has_a_line(recover, integer_problem, fact):
    assert f"\n{fact}" in recover("p.mat --truth p.mat")


@pytest.mark.slow
def test_the_answer_is_drawn_beside_the_truth(recover, integer_problem):
    recover("p.mat --truth p.mat --plot x.png")
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_truth_does_not_lose_the_answer(recover):
    np.savez("p.npz", A=A, b=b)
    recover("p.npz --out x.npy --truth-name b", status=2)
    np.testing.assert_allclose(np.load("x.npy"), EXPECTED, atol=1e-6)


@pytest.mark.parametrize(
    "method",
    [
        *("gpsr", "fista", "amp --threshold 3", "lasso --tol 1e-8", "lasso_lars", "celer"),
        *(f"{name} --sparsity 4" for name in ("omp", "omp_batched", "htp", "biht", "nbiht")),
        *("rand", "rand_recover", "peel"),
    ],
)
def test_every_kind_of_method_recovers_a_planted_signal(recover, method):
    tall, y, truth = planted(100, 4, 3000)
    np.savez("p.npz", A=tall, b=y, z=truth)
    output = recover(f"p.npz --method {method} --truth-name z")
    assert "(0 false, 0 missed)" in output and "warning" not in output


@pytest.mark.parametrize("file", ["numpy.npz", "matlab.mat"])
def test_rand_takes_numpys_and_matlabs_stacks(recover, file):
    stack, vectors, truth = planted(100, 4, 200, rounds=14)
    np.savez("numpy.npz", A=stack[:7], b=vectors)
    io.savemat("matlab.mat", {"M": np.moveaxis(stack, 0, 2), "Y": vectors.T})
    recover(f"{file} --method rand --out x.npy")
    assert support(np.load("x.npy")) == support(truth)


def test_one_variable_serves_twice_only_if_it_is_named(recover):
    io.savemat("only.mat", {"A": A})
    said = recover("only.mat --method omp_batched --sparsity 3", status=2)
    assert "only.mat has no measurements" in said
    np.savez("square.npz", A=np.eye(20), b=b)
    assert "square.npz has no truth" in recover("square.npz --truth square.npz", status=2)
    recover("square.npz --truth-name b")
