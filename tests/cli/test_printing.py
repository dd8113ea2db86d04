"""A table fits the terminal, and no value is cut."""

import sys

from randcs.cli.printing import print_table


def printed(capsys, heads, lines, **options):
    print_table("Title", heads, lines, **options)
    return capsys.readouterr().out.splitlines()[2:]


def test_a_table_that_fits_is_printed_in_one_piece(capsys):
    lines = printed(capsys, ["name", "s"], [["a", 10]], left=1)
    assert lines == ["name   s", "────────", "a     10"]


def test_each_block_of_a_wide_table_repeats_the_leading_columns(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.setenv("TERM", "dumb")
    lines = printed(capsys, [*"nsABC"], [[60, 3, "a" * 10, "b" * 10, "c" * 10]], keys=2)
    assert [line.split() for line in lines if "60" in line] == [
        ["60", "3", "a" * 10, "b" * 10],
        ["60", "3", "c" * 10],
    ]


def test_leading_columns_that_fill_the_width_give_way_to_a_number(capsys):
    cells = [letter * 40 for letter in "abcdefghij"]
    lines = printed(capsys, [*"ABCDEFGHIJ"], [cells], keys=9)
    assert max(map(len, lines)) <= 120
    assert [
        cell for line in lines if line.split()[:1] == ["1"] for cell in line.split()[1:]
    ] == cells


def test_a_long_head_is_folded_between_its_words(capsys):
    words = [f"setting{number}=0.125" for number in range(9)]
    lines = printed(capsys, ["s", " ".join(words)], [[3, 0.5]])
    assert max(map(len, lines)) <= 120 and set(words) <= set(" ".join(lines).split())
