"""An index or an id in a later column never goes into the matrix in silence."""

import io

import numpy as np
import pandas as pd
import pytest

from randcs.core.errors import InputError
from randcs.inputs.files.load import File
from randcs.inputs.files.shapes import read_matrix, read_problem

A = np.array([[0.5, -1.2, 0.3], [1.1, 0.4, -0.7], [-0.6, 0.9, 1.3], [0.2, -0.8, 0.6]])
FRAME = pd.DataFrame(A, columns=[*"pqr"])


def saved_again(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()))


def with_column(heading, cells):
    frame = FRAME.copy()
    frame.insert(1, heading, cells)
    return frame


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "bare csv": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "parquet": lambda frame, path: frame.to_parquet(path),
}
WITH_LABELS = {
    "twice": saved_again(FRAME),
    "capitals": saved_again(FRAME).rename(columns=str.upper),
    "thrice": saved_again(saved_again(FRAME)),
    "unnamed columns": saved_again(pd.DataFrame(A)),
    "words": saved_again(FRAME.set_axis([*"abcd"])),
    "joined": saved_again(FRAME.set_axis([0, 1, 0, 1])),
    "reset": FRAME.set_axis([7, 3, 9, 1]).reset_index().reset_index(),
    "id": with_column("id", [101, 108, 103, 120]),
    "id last": FRAME.assign(sampleID=[4.0, 2.0, 9.0, 7.0]),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("table", WITH_LABELS)
def test_columns_of_labels_are_left_out_and_that_is_said(tmp_path, table, writer):
    WRITERS[writer](WITH_LABELS[table], tmp_path / "A")
    with pytest.warns(UserWarning, match="took the|passed over") as caught:
        assert np.array_equal(read_matrix(str(tmp_path / "A")), A)
    assert any("took the" in str(warning.message) for warning in caught)


def problem(tmp_path, text, measurements):
    (tmp_path / "t.csv").write_text(text)
    file = File(tmp_path / "t.csv")
    matrix, vector = read_problem(file, file, None, measurements)
    return matrix.values.tolist(), vector.values.tolist()


def test_the_row_names_that_r_saved_twice_are_left_out(tmp_path):
    text = '"","X","p","y"\n"1",1,0.5,7\n"2",2,1.5,8\n"3",3,2.5,6'
    assert problem(tmp_path, text, "y") == ([[0.5], [1.5], [2.5]], [7, 8, 6])


def test_a_column_that_is_asked_for_is_data_whatever_its_heading(tmp_path):
    assert problem(tmp_path, "p,id\n0.5,7\n1.5,8\n2.5,6", "id")[1] == [7, 8, 6]


@pytest.mark.parametrize("writer", ["bare csv", "parquet"])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [("id", [1, 1, 2, 2]), ("time", [5, 10, 15, 20]), ("refractive index", [1.3, 1.5, 1.4, 1.6])],
)
def test_a_column_in_doubt_stays_with_a_warning(tmp_path, heading, cells, writer):
    WRITERS[writer](with_column(heading, cells), tmp_path / "A")
    with pytest.warns(UserWarning) as caught:
        assert read_matrix(str(tmp_path / "A"))[:, 1].tolist() == cells
    assert f"the column {heading} was read as data" in str(caught[0].message)


def test_a_second_count_without_a_header_is_warned_of(tmp_path):
    saved_again(FRAME).to_csv(tmp_path / "A", header=False)
    with pytest.warns(UserWarning) as caught:
        read_matrix(str(tmp_path / "A"))
    assert "the second column was read as data, though it counts" in str(caught[0].message)


def test_data_under_a_heading_that_programs_use_too_gets_no_warning(tmp_path):
    text = "p,X,level_1,y\n0.5,0.1,1,7\n1.5,0.2,0,8\n2.5,0.3,0,6"
    assert problem(tmp_path, text, "y")[0][0] == [0.5, 0.1, 1]


def test_a_bad_cell_after_a_column_of_labels_is_named_by_its_place_in_the_file(tmp_path):
    with pytest.raises(InputError, match="line 3, column 4"):
        problem(tmp_path, ",Unnamed: 0,p,y\n0,0,0.5,7\n1,1,1.5,oops\n2,2,2.5,6", "y")
