"""From delimited text to lines of cells.

`csv.Sniffer` looks for a character that each line has equally often, and in "1,5;2,5" the comma is
one. Here the separator is the character that splits the lines into the most numbers.
"""

import csv
import re
import unicodedata
from typing import NamedTuple

from randcs.core.cells import UNSIGNED, is_missing, is_number, is_word

_END_OF_FILE = "\x1a"  # Ctrl-Z, which DOS programs write last
_FULL_WIDTH = re.compile(r"[\uff01-\uff5e]")  # ASCII's twins on East Asian keyboards
_LOOKALIKES = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{ZERO WIDTH SPACE}": None,
        "\N{ZERO WIDTH NO-BREAK SPACE}": None,  # a byte-order mark, where files were joined
    }
)

# A % or a #, unless that starts a spreadsheet's error, such as #N/A, #DIV/0! or #NAME?.
_COMMENT_MARK = re.compile(r"\s*(?:%|#(?!N/A|\S*[!?]))")
_ONLY_SEPARATORS = re.compile(r"[\s,;|]*")  # as a spreadsheet saves an empty row
_IMAGINARY_UNIT = re.compile(r"\d[ij]")
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) [ ]+ ([-+]) [ ]+ (?= {UNSIGNED} [ij] )", re.VERBOSE)
_QUOTED_CELL = re.compile(r'"[^"]*"')
_BLANKS_WITHOUT_COMMA = re.compile(r"[^\s,][^\S\n]+[^\s,]")  # as in "1,5 2,5", but not "1, 5"

# The separator is judged by the starts of the last lines, which are the least likely to be titles.
_SAMPLE_LINES = 20
_SAMPLE_CHARACTERS = 2000


class Line(NamedTuple):
    """A line of a file, with its number as an editor shows it."""

    number: int
    text: str


def normalised(text: str) -> str:
    """Return `text` with one kind of line end, and lookalikes of ASCII's characters in ASCII."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix(_END_OF_FILE)
    if text.isascii():
        return text
    text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return text.translate(_LOOKALIKES)


def lines_and_comments(text: str) -> tuple[list[Line], list[Line]]:
    """Sort the lines of a file's `text`, and drop those that are blank or mere separators.

    Returns:
        The lines with cells, and the comments without their marks.
    """
    text = normalised(text)
    if _IMAGINARY_UNIT.search(text):  # a quick search, which spares real files the slow one
        text = _SPACED_SIGN.sub(r"\1", text)  # "1 + 2i" is one cell, even if spaces separate

    lines = []
    comments = []
    for number, line in enumerate(text.split("\n"), 1):
        mark = _COMMENT_MARK.match(line)
        if mark:
            comments.append(Line(number, line[mark.end() :]))
        elif not _ONLY_SEPARATORS.fullmatch(line):
            lines.append(Line(number, line))
    return lines, comments


def find_separator(lines: list[Line]) -> str:
    """Return the separator that gets the most numbers out of `lines`. " " is any run of blanks."""
    sample = [line.text[:_SAMPLE_CHARACTERS] for line in lines[-_SAMPLE_LINES:]]
    return max(_possible_separators(sample), key=lambda separator: _score(sample, separator))


def _possible_separators(sample: list[str]) -> list[str]:
    """Those that stand outside quotes. The first wins a tie, so the ambiguous comma is last."""
    unquoted = _QUOTED_CELL.sub("0", "\n".join(sample))
    separators = [mark for mark in ";|\t" if mark in unquoted]
    if "," not in unquoted or _BLANKS_WITHOUT_COMMA.search(unquoted):
        separators.append(" ")
    if "," in unquoted:
        separators.append(",")
    return separators


def _score(sample: list[str], separator: str) -> tuple[int, int]:
    """How many numbers a separator yields; and for a tie, how many different first cells.

    The lines "run 1,5" and "run 2,7" have one number each by the space and by the comma. The comma
    wins, since it leaves the labels different.
    """
    total = 0
    first_cells = set()
    for text in sample:
        cells = split(text, separator)
        row_score = sum(map(_cell_score, cells))
        if is_word(cells[0]):
            row_score += 1  # a row's label is no fault
        total += max(0, row_score)  # so that a long title cannot outweigh the rows
        first_cells.add(cells[0])
    return total, len(first_cells)


def _cell_score(cell: str) -> int:
    # "1," would pass for a number, but it is what a space leaves of "1, 2".
    if (is_number(cell) and not cell.endswith(",")) or is_missing(cell):
        return 1
    return -1 if cell else 0


def split(line: str, separator: str, *, trim: bool = True) -> list[str]:
    """Split a line into cells.

    Args:
        line: its text.
        separator: one character. A space stands for any run of blanks.
        trim: drop the empty cells at the end, which trailing separators leave.

    Returns:
        At least one cell, each without its quotes and its padding.
    """
    if separator == " ":
        line = " ".join(line.split()).rstrip(", ")
    if '"' in line:
        reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
        cells = next(reader, [])
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells] or [""]
    while trim and len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells
