"""Tables in every dialect are read back equal, and a guess is never silent."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from randcs.core.errors import InputError
from randcs.inputs.files.delimited import text_table
from randcs.inputs.files.opened import open_file

LABELS = {
    "none": None,
    "count": str,
    "numbers": lambda i: str(101 + 7 * i % 23),
    "words": lambda i: f"run{i}",
    "phrases": lambda i: f"Probe Nr. {i}",
    "dates": lambda i: f"2024-02-{i + 1:02}",
    "European dates": lambda i: f"{i + 1:02}.02.2024",
    "times": lambda i: f"2024-02-01 12:{i:02}:00",
}
HEADINGS = {
    "none": None,
    "words": lambda j: f"x{j}",
    "phrases": lambda j: f"Größe {j} (mm)",
    "numbers": lambda j: str(400 + 10 * j),
}


def read(tmp_path, content, *, vector=False):
    (tmp_path / "t").write_bytes(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = text_table(open_file(tmp_path / "t"), None, False, vector=vector)
    return table, " ".join(str(warning.message) for warning in caught)


@pytest.mark.slow
@settings(max_examples=300)
@given(data=st.data())
def test_a_random_table_in_a_random_dialect_is_read_back_equal(tmp_path, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    k, n = pick(3, 4, 9, 23), pick(2, 3, 12)
    values = rng.standard_normal((k, n)) * pick(1, 1e-7, 1e9)
    separator, exponent = pick(",", ", ", ";", "\t", "|", " ", "   "), pick("e", "E", "D")
    decimal = "." if "," in separator else pick(".", ",")
    form, quoted = pick("{!r}", "{:.17e}", "{:+.17e}"), pick(False, False, True)
    labels, headings = pick(*LABELS), pick(*HEADINGS)

    def line(cells):
        spaced = separator.isspace()
        cells = (f'"{c}"' if quoted or (spaced and (" " in c or not c)) else c for c in cells)
        return separator.join(cells)

    rows = [
        [form.format(v).replace(".", decimal).replace("e", exponent) for v in row]
        for row in values.tolist()
    ]
    if LABELS[labels]:
        rows = [[LABELS[labels](i), *row] for i, row in enumerate(rows)]
    # Left out are the tables that do not say what they are. The tests below have those.
    if labels == "numbers" and headings == "none":
        headings = "words"
    if labels == "none" and headings == "numbers":
        headings = "none"
    if HEADINGS[headings]:
        corners = [[""], ["id"], ["sample_id"], *([[]] if headings != "numbers" else [])]
        corner = pick(*corners) if LABELS[labels] else []
        rows.insert(0, corner + [HEADINGS[headings](j) for j in range(n)])
    tail = "" if separator.isspace() else pick("", separator)
    lines = [
        *pick([], ["# made in März"], ["Results of the second run", ""]),
        *(line(r) + tail for r in rows),
    ]
    text = pick("\n", "\r\n", "\r", "\n\n").join(lines) + pick("", "\n")
    table, _ = read(tmp_path, text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")))
    assert np.array_equal(table.values, values), text


@pytest.mark.parametrize(
    ("text", "columns", "doubt"),
    [
        ("year,p\n2001,0.5\n2002,1.5\n2005,2\n2007,3", 2, "first column (year) was read as data"),
        ("id,p\n7,0.5\n7,1.5\n8,2", 2, "first column (id) was read as data"),
        ("p,q\n0.1,0.5,1\n0.7,1.5,2\n0.2,2,3", 3, "a heading for every column but one"),
        ("My matrix\n5 2 3\n1 5 6\n7 8 9", 3, "a heading for every column but one"),
        ("p,q,r\n0.1,0.5\n0.7,1.5\n0.2,2", 2, "a column is missing"),
        ("sex,p\nm,0.5\nf,1.5\nm,2\nf,3", 1, "(sex: m, f, …)"),
        ("0 1\n0 0.5 1.5\n1 2.5 3.5\n2 4.5 5.5", 2, ""),
        ("0.5,2,3\n1,4,1\n2,1,1\n3.5,7,5", 3, "line 4 was read as data, though it is the sum"),
        ("p,q\n3,0.5\n1,1.5\n4,2\n1,3", 2, ""),
        ("Probe 3, March\n5,2,3\n1,5,6\n7,8,8", 3, ""),
        ("A title\n0.5,1\n1.5,2\n2.5,3", 2, ""),
    ],
)
def test_what_cannot_be_known_is_said(tmp_path, text, columns, doubt):
    table, warned = read(tmp_path, text)
    assert table.values.shape[1] == columns
    assert doubt in warned and bool(doubt) == bool(warned)


@pytest.mark.parametrize(
    "cell", ["5%", "$3", "1'234.5", "1_000", "1/2", "1.5-300", "(2)", "1.2.3e"]
)
def test_a_column_of_spoilt_numbers_is_not_taken_for_labels(tmp_path, cell):
    with pytest.raises(InputError, match="line 1, column 1 is"):
        read(tmp_path, f"{cell},1,2\n" * 3)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("y\n17,5\n3,25", [17.5, 3.25]),
        ("Probe 3, March\n17,5\n3,25", [17.5, 3.25]),
        ("id,y\n17,5\n3,25", [5, 25]),
        ("0,7\n1,4\n2,9", [7, 4, 9]),
        ("run 1,5\nrun 2,7", [5, 7]),
    ],
)
def test_a_vectors_comma_marks_decimals_unless_labels_stand_before_it(tmp_path, text, values):
    table, _ = read(tmp_path, text, vector=True)
    assert table.values.tolist() == [[value] for value in values]


@pytest.mark.parametrize(
    "text",
    [
        "Run 3 of 12\n0.5 1.5\n2.5 3.5",
        "id,400,410\na,0.5,1.5\nb,2.5,3.5",
        ",400,410\n7,0.5,1.5\n3,2.5,3.5",
        '"400" "410"\n"7" 0.5 1.5\n"3" 2.5 3.5',
        "row_id,0.5,1.5\ncol_id,2.5,3.5",
        '0.5,1.5\n"",""\n2.5,3.5',
    ],
)
def test_titles_headers_and_labels_are_passed_over(tmp_path, text):
    table, _ = read(tmp_path, text)
    assert table.values.tolist() == [[0.5, 1.5], [2.5, 3.5]]


@pytest.mark.parametrize(
    ("heading", "columns"),
    [("sample_id", 1), ("sampleID", 1), ("Probe Nr.", 1), ("acid", 2), ("grid", 2)],
)
def test_whole_numbers_are_labels_only_under_a_heading_that_says_so(tmp_path, heading, columns):
    table, _ = read(tmp_path, f"{heading},p\n7,0.5\n3,1.5\n9,2.5")
    assert table.values.shape == (3, columns)
