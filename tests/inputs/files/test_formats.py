"""Each format gives its numbers whole, and any other file one line that says what it is."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import re
import sys
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from commands import here
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import DATA
from scipy import sparse
from scipy.io import mmwrite, savemat
from sklearn.datasets import dump_svmlight_file

from randcs.core.errors import InputError
from randcs.inputs.files.load import File
from randcs.inputs.files.shapes import read_matrix, read_problem

INPUTS = DATA / "inputs"
A = np.array([[0.5, -1.2, 0.3], [1.1, 0.4, -0.7], [-0.6, 0.9, 1.3], [0.2, -0.8, 0.6]])
b = A[:, 1]
FRAME = pd.DataFrame(np.c_[A, b], columns=[*"pqry"])


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def hdf5(arrays, **attributes):
    def write(buffer):
        with h5py.File(buffer, "w") as file:
            for name, values in arrays.items():
                file.create_dataset(name, data=values).attrs.update(attributes)

    return written(write)


def zipped(name):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(name, "1")

    return written(write)


def tarred(buffer):
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.add(INPUTS / "b.csv", "b.csv")


def octave(name, kind, body, **keys):
    heads = "".join(f"# {key}: {value}\n" for key, value in keys.items())
    return f"# name: {name}\n# type: {kind}\n{heads}{body}\n\n"


OCTAVE = "".join(
    [
        octave("note", "string", "# length: 2\nhi", elements=1),
        octave("box", "cell", octave("<cell-element>", "scalar", "7"), rows=1, columns=1),
        octave("P", "scalar struct", " 1 1\n# length: 2", ndims=2),
        octave(
            "A",
            "sparse matrix",
            "\n".join(f"{i + 1} {j + 1} {A[i, j]}" for j in range(3) for i in range(4)),
            nnz=12,
            rows=4,
            columns=3,
        ),
        octave("b", "float matrix", " 4 1\n" + "\n".join(map(str, b)), ndims=2),
    ]
).encode()
WITH_BOTH = {
    "p.npz": written(lambda f: np.savez(f, A=A, b=b)),
    "v4.mat": written(lambda f: savemat(f, {"A": A, "b": b}, format="4")),
    "v7.mat": written(lambda f: savemat(f, {"A": A, "b": b}, do_compression=True)),
    "deep.mat": written(lambda f: savemat(f, {"a": 1, "s": {"t": {"Phi": A}, "y": b, "n": "x"}})),
    "plain.h5": hdf5({"matrix": A, "data": b, "about": "text"}),
    "groups.hdf": hdf5({"train/A": A, "train/b": b}),
    "struct73.mat": hdf5({"Problem/A": A.T, "Problem/b": b[None]}, MATLAB_class="double"),
    "from_zero": written(lambda f: dump_svmlight_file(A, b, f, comment="a test")),
    "struct.txt": OCTAVE,
    "table.parquet": written(FRAME.to_parquet),
    "indexed.pq": written(FRAME.set_axis([7, 3, 9, 1]).to_parquet),
    "labelled.pq": written(FRAME.set_axis([*"abcd"]).reset_index(names="who").to_parquet),
    "table.tsv": written(lambda f: FRAME[[*"ypqr"]].to_csv(f, sep="\t")),
    "savetxt.txt": written(lambda f: np.savetxt(f, FRAME, header="p q r y")),
}
MATRICES = {
    "A.npy": written(lambda f: np.save(f, A)),
    "A.mtx": written(lambda f: mmwrite(f, sparse.coo_array(A))),
    "ascii.mat": written(lambda f: np.savetxt(f, A)),
}


def dense(loaded):
    return loaded.values.toarray() if sparse.issparse(loaded.values) else loaded.values


def both(path):
    file = File(path)
    return read_problem(file, file, None, "y" if file.is_table else None)


PACKERS = {"plain": bytes, "gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("name", WITH_BOTH)
def test_a_file_with_both_arrays_gives_them_compressed_or_not(tmp_path, name, packer):
    path = tmp_path / name
    path.write_bytes(PACKERS[packer](WITH_BOTH[name]))
    matrix, vector = both(path)
    assert np.array_equal(dense(matrix), A)
    assert np.array_equal(vector.values.ravel(), b)


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("name", MATRICES)
def test_a_file_with_one_matrix_gives_it_compressed_or_not(tmp_path, name, packer):
    path = tmp_path / name
    path.write_bytes(PACKERS[packer](MATRICES[name]))
    assert np.array_equal(read_matrix(str(path)), A)


@pytest.mark.parametrize(
    ("line", "x"),
    [
        ("d_exponent.mtx d_exponent_b.csv --method omp --sparsity 2", [1, 1]),
        ("booleans.csv b.csv", [0, 0, 0.9, 0]),
        *(
            (line, [0, 0.9, 0])
            for line in (
                *("short_header.txt b.csv", "id_column.csv b.csv", "numeric_header.csv b.csv"),
                *("numeric_header_and_index.csv b.csv", "plus.mtx b.csv", "A.mtx.gz b.csv"),
                *("table.csv --measurements y", "plus.mtx table.csv --measurements y"),
                *("data.libsvm", "problem.h5", "octave_text.mat", "struct.mat"),
                "struct.mat --matrix Problem.A --measurements Problem.b",
            )
        ),
    ],
)
def test_the_samples_give_their_known_answers(tmp_path, line, x):
    assert "warning" not in here(INPUTS, "recover", *line.split(), "--out", str(tmp_path / "x.npy"))
    np.testing.assert_allclose(np.load(tmp_path / "x.npy"), x, atol=1e-5)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("numeric_header.csv numeric_header_b.csv", 0, "line 1 was read as data"),
        ("plus.mtx b.csv --measurements y", 0, "the name y for the measurements was not used"),
        ("empty_last.csv b.csv", 2, "column s is empty"),
        ("table.csv", 2, "--measurements: it has p, q, r, y"),
        ("table.csv --measurements w", 2, "no columns named w; it has p, q, r, y"),
        ("table.csv b.csv --measurements y", 2, "leave out b.csv"),
        ("struct.mat --matrix A", 2, "it holds Problem.A (4 × 3), Problem.b (4 × 1)"),
        ("octave_binary.mat", 2, "is in Octave's binary format; in Octave, write it with save -v7"),
        ("octave_logical.mat", 2, "save it again with its arrays as double("),
    ],
)
def test_the_samples_that_cannot_be_known_say_so(line, status, message):
    output = here(INPUTS, "recover", *line.split(), status=status)
    assert message in output and "not a whole" not in output


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (zipped("xl/workbook.xml"), "a spreadsheet; save it as CSV"),
        (zipped("model/data.pkl"), "a PyTorch file"),
        (zipped("A.csv"), "a zip archive; unpack"),
        (written(tarred), "a tar archive; unpack"),
        (pickle.dumps(A), "a pickle"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), "an R data file"),
        (written(FRAME.to_feather), "a Feather file"),
        (b"[[1, 2], [3, 4]]", "JSON"),
        (b"version https://git-lfs.example/spec/v1\n", "Git LFS pointer"),
        (hdf5({"df": A}, pandas_type="frame"), "a pandas store"),
        (written(lambda f: savemat(f, {"c": np.array([b, b[1:]], object)})), "only c (cell)"),
        (written(FRAME.assign(q="text").to_parquet), "column q holds"),
        (written(FRAME.assign(r=[1, None, 2, 3]).to_parquet), "column r is empty in row 2"),
        (b"1 1:2\n1 3:1 2:1\n", "line 2 is not LIBSVM's"),
        (b"1 1:2\n\n1 2:1.5x\n", "line 3 is not LIBSVM's"),
        (octave("A", "matrix", "1 2\n3 4x", rows=2, columns=2).encode(), "line 6, column 2"),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "",
)
def test_a_whole_file_that_is_not_read_is_refused_by_what_it_is(tmp_path, content, what):
    (tmp_path / "p.mat").write_bytes(content)
    with pytest.raises(InputError, match=re.escape(what)) as refusal:
        both(tmp_path / "p.mat")
    assert "not a whole" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("C", [[1 + 2j, -1j], [3, -4 + 0.5j]]), ("D", [[2, 0, 0], [0, 3, 0]])],
)
def test_octaves_complex_and_diagonal_matrices_are_read_by_name(tmp_path, name, expected):
    C = octave("C", "complex matrix", " (1,2) (0,-1)\n (3,0) (-4,5e-1)", rows=2, columns=2)
    D = octave("D", "diagonal matrix", "2\n3", rows=2, columns=3)
    (tmp_path / "p").write_text(C + D)
    assert read_matrix(f"{tmp_path}/p:{name}").tolist() == expected


def test_a_file_that_expands_past_the_free_memory_is_refused(tmp_path, monkeypatch):
    (tmp_path / "A.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 10**6) * 1000)
    monkeypatch.setattr("randcs.core.machine.free_memory", lambda: 10**8)
    with pytest.raises(InputError, match=r"once expanded.*of memory"):
        File(tmp_path / "A.csv.gz")


def test_a_broken_h5py_is_blamed_and_the_file_is_not(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="needs h5py, which does not import"):
        both(INPUTS / "problem.h5")


def test_a_pipe_loses_no_byte():
    source, sink = os.pipe()
    os.write(sink, MATRICES["ascii.mat"])
    os.close(sink)
    assert np.array_equal(read_matrix(f"/dev/fd/{source}"), A)
    os.close(source)


SAMPLES = [*WITH_BOTH.values(), *MATRICES.values(), gzip.compress(MATRICES["A.mtx"])]
TEXTS = [sample for sample in SAMPLES if sample.isascii() and b"\0" not in sample]
SCRAPS = [*'01239.,;|\t -+eEdij"#%:_\n\n\rx', "nan", "True", "id", "# name: A\n# type: matrix\n"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=300)
@given(data=st.data())
def test_random_bytes_and_cut_files_give_numbers_or_one_line(tmp_path, data):
    sample = data.draw(st.sampled_from(SAMPLES))
    text = data.draw(st.sampled_from(TEXTS))
    cut = data.draw(st.integers(0, len(sample) - 1))
    place = data.draw(st.integers(0, len(text) - 1))
    scraps = "".join(data.draw(st.lists(st.sampled_from(SCRAPS), max_size=40))).encode()
    noise = data.draw(st.binary(max_size=200))
    spoilt = text[:place] + scraps[:3] + text[place + 1 :]
    path = tmp_path / "file"
    path.write_bytes(data.draw(st.sampled_from([noise, scraps, sample[:cut], spoilt])))
    for read in (lambda: read_matrix(str(path)), lambda: dense(both(path)[0])):
        try:
            assert np.isfinite(read()).all()
        except InputError as error:
            assert str(path) in str(error) and len(str(error).splitlines()) == 1
