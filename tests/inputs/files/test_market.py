"""A Matrix Market number is read whole, or refused by its line."""

import pytest

from randcs.core.errors import InputError
from randcs.inputs.files.shapes import read_matrix


def read(tmp_path, kind, lines):
    """Read a file whose banner ends in `kind`. A bar in `lines` stands for a line end."""
    path = tmp_path / "A.mtx"
    path.write_text(f"%%MatrixMarket matrix {kind}\n" + lines.replace("|", "\n"))
    return read_matrix(str(path))


@pytest.mark.parametrize(
    ("kind", "lines", "expected"),
    [
        ("coordinate integer general", "2 2 2|1 1 2.5|2 2 1e2", [[2.5, 0], [0, 100]]),
        ("coordinate real symmetric", "2 2 1|% a comment|2 1 +1D+1", [[0, 10], [10, 0]]),
        ("coordinate pattern general", "2 2 1|1\t2", [[0, 1], [0, 0]]),
        ("coordinate pattern general", "2 2 3|1 1|1 1|2 2", [[1, 0], [0, 1]]),
        ("coordinate real skew-symmetric", "2 2 2|1 1 0|2 1 2", [[0, -2], [2, 0]]),
        ("coordinate complex hermitian", "1 1 1|1 1 2 1e-17", [[2 + 1e-17j]]),
        ("array complex hermitian", "2 2|1 0|2 -3|4 0", [[1, 2 + 3j], [2 - 3j, 4]]),
        ("array real skew-symmetric", "2 2|3", [[0, -3], [3, 0]]),
    ],
)
def test_each_kind_of_matrix_is_read_whole(tmp_path, kind, lines, expected):
    assert read(tmp_path, kind, lines).tolist() == expected


@pytest.mark.parametrize(
    ("kind", "lines", "message"),
    [
        ("coordinate real general", "2 2 1|1 1 2,5", "line 3 is '1 1 2,5'"),
        ("coordinate real general", "2 2 1||1 1 2.5x", "line 4 is"),
        ("coordinate real general", "2 2 1|1 1 2 3", "line 3 is"),
        ("coordinate real general", "2 2 1|1.5 1 2", "line 3 is"),
        ("coordinate real general", "2 2 1|3 1 2", "Line 3"),
        ("coordinate real general", "2 2 2|1 1 2", "lists 1 entries, and its sizes call for 2"),
        ("coordinate real symmetric", "2 2 2|1 2 3|2 1 3", "mirror image"),
        ("coordinate real general", "999999999999 2 1|1 1 2", "of memory"),
        ("coordinate real skew-symmetric", "2 2 2|1 1 7|2 1 2", r"entry \(1, 1\) is not 0"),
        ("coordinate complex hermitian", "2 2 2|2 2 1 5|2 1 2 3", r"entry \(2, 2\) is not real"),
        ("array complex hermitian", "2 2|1 5|2 -3|4 0", r"entry \(1, 1\) is not real"),
        ("coordinate pattern skew-symmetric", "2 2 1|2 1", "a pattern is only ones"),
        ("array pattern general", "1 1|1", "a pattern is only ones"),
        ("array real symmetric", "2 1|1|2", "not square"),
    ],
)
def test_a_file_that_breaks_its_own_banner_or_sizes_is_refused(tmp_path, kind, lines, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, kind, lines)


def test_a_matrix_market_file_without_its_first_line_is_no_table(tmp_path):
    (tmp_path / "A.mtx").write_text("2 2 2\n1 1 0.5\n2 2 1.5\n")
    with pytest.raises(InputError, match="its first line should read"):
        read_matrix(str(tmp_path / "A.mtx"))


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("array real general\n% b\n3\n1.5\n0\n-2", [1.5, 0, -2]),
        ("coordinate complex general\n3 2\n1 1.5 1\n 3 -2 0", [1.5 + 1j, 0, -2]),
        ("coordinate pattern general\n3 1\n2", [0, 1, 0]),
    ],
)
def test_a_vector_is_read_as_one_column(tmp_path, rest, expected):
    (tmp_path / "b.mtx").write_text(f"%%MatrixMarket vector {rest}\n")
    assert read_matrix(str(tmp_path / "b.mtx")).T.tolist() == [expected]
