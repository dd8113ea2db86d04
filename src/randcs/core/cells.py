"""From delimited text to lines of cells, and what a cell is: a number, a word, or a fault.

A word may be a heading or a row's label, and is then passed over. So a cell that was meant for a
number must never count as a word, or a column of "5%" or "NaN" would vanish from A in silence.
Missing values and spoilt numbers are therefore a third kind of cell, which is refused.
"""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array

# As in 12, 1.5, 1,5, .5, 1e-3 or Fortran's 1D-3. The possessive ++ and *+ never give back a digit,
# so a long cell that is no number fails at once.
UNSIGNED = r"(?: \d++ [.,]? \d*+ | [.,] \d++ ) (?: [eEdD] [-+]? \d++ )?"  # for re.VERBOSE

_REAL = re.compile(rf"[-+]? {UNSIGNED}", re.VERBOSE)

# As NumPy, pandas, MATLAB and spreadsheets write them: (1+2j), 1+-2j, 1 - 2i or 2i.
_COMPLEX = re.compile(
    rf"""
    \(?
    (?: [-+]? {UNSIGNED} \s* (?=[-+]) )?  # the real part, if a sign follows it
    [-+]* \s* {UNSIGNED} [ij]
    \)?
    """,
    re.VERBOSE,
)

_BOOLEANS = {"true": 1.0, "false": 0.0}

_MISSING = re.compile(
    r"""
    [-+]? (?: nan | inf | infinity )
    | \#? n/?a | null | none  # R's NA, and a spreadsheet's #N/A
    | \# .* [!?]              # a spreadsheet's errors, such as #DIV/0! and #NAME?
    """,
    re.VERBOSE | re.IGNORECASE,
)

_SPOILT_NUMBER = re.compile(
    r"""
    (?=.*\d) [-+\d.,eE\s%$€£'’/()]*  # digits among other marks: 5%, $3, 1'234.5, 1/2 or (2)
    | \d [\d.,]* (?:_\d{3})+ [.\d]*  # 1_000, though 1_2 may be a label
    | [-?]?                          # nothing, or a mark that stands for nothing
    """,
    re.VERBOSE,
)

# As in 9:30, 09:30:15.5, 9:30 PM, 09:30Z or 09:30+01:00.
_TIME = r"\d\d? : \d\d (?: :\d\d (?:\.\d+)? )? (?: [ ]?[AP]M | Z | [-+]\d\d:?\d\d )?"

_DATE_OR_TIME = re.compile(
    rf"""
    \d{{1,4}} ([-/.]) \d\d? \1 \d{{1,4}} (?: [ T] {_TIME} )?  # 2024-02-01 or 1.2.2024 9:30
    | \d{{4}} - [01]\d                                        # a month, as 2024-02
    | {_TIME}
    """,
    re.VERBOSE,
)

# 1,234 may be a thousand or about one. Neither 0,234 nor 1,23 can be read both ways.
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")

# One of these is in each of 2i, 2j, 2D3, true and false, which NumPy cannot read as floats.
_LETTERS_OF_UNUSUAL_NUMBERS = "ijdDuUsS"


def is_number(cell: str) -> bool:
    """Say whether a `cell` is a real or a complex number, or true or false."""
    return bool(_REAL.fullmatch(cell) or _COMPLEX.fullmatch(cell)) or cell.lower() in _BOOLEANS


def is_missing(cell: str) -> bool:
    """Say whether a `cell` stands where a program had no finite number to write."""
    return bool(_MISSING.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Say whether a `cell` reads as a label or a date, and not as a number, however spoilt."""
    if _DATE_OR_TIME.fullmatch(cell):
        return True
    return not (is_number(cell) or _MISSING.fullmatch(cell) or _SPOILT_NUMBER.fullmatch(cell))


class RowConverter:
    """Converts one file's rows, and remembers their decimal marks, which must agree."""

    def __init__(self) -> None:
        self._first_seen: dict[str, str] = {}  # for "." and ",": as in "line 2, column 1 ('1,5')"
        self._commas_may_be_thousands = True

    def convert(self, cells: list[str], line: int, first_column: int) -> Array:
        """Convert one row.

        Args:
            cells: the row's cells. A comma in one is taken for a decimal mark.
            line: the number of its line, for errors.
            first_column: the number of the column that `cells` starts at, for errors.

        Returns:
            A finite real or complex number for each cell.

        Raises:
            InputError: a cell is no such number. The message does not name the file.
        """
        joined = "".join(cells)  # one search of the row is far quicker than one of each cell
        self._note_marks(cells, joined, line, first_column)
        with_points = cells
        if "," in joined:
            with_points = [cell.replace(",", ".") for cell in cells]

        values = _all_at_once(with_points, joined)
        if values is not None:
            return values
        bad = next(place for place, cell in enumerate(with_points) if not _is_finite(cell))
        where = f"line {line}, column {first_column + bad}"
        if not cells[bad]:
            raise InputError(f"{where} is empty")
        raise InputError(f"{where} is {cells[bad][:40]!r}, not a finite number")

    def check_decimal_marks(self, separator: str) -> None:
        """After the last row, refuse a file with this `separator` if its commas are ambiguous."""
        point = self._first_seen.get(".")
        comma = self._first_seen.get(",")
        if point and comma:
            raise InputError(
                f"{point} has a point and {comma} a comma; "
                "use one decimal mark, and no thousands separators"
            )
        # Spreadsheets separate by semicolons just where the comma is the decimal mark.
        if comma and self._commas_may_be_thousands and separator != ";":
            raise InputError(
                f"the comma in {comma} could mark decimals or thousands; "
                "save the file with decimal points, and no thousands separators"
            )

    def _note_marks(self, cells: list[str], joined: str, line: int, first_column: int) -> None:
        for mark in ".,":
            if mark in joined and mark not in self._first_seen:
                place = next(place for place, cell in enumerate(cells) if mark in cell)
                where = f"line {line}, column {first_column + place}"
                self._first_seen[mark] = f"{where} ({cells[place][:40]!r})"
        if self._commas_may_be_thousands and "," in joined:
            with_commas = (cell for cell in cells if "," in cell)
            self._commas_may_be_thousands = all(map(_MAY_BE_THOUSANDS.fullmatch, with_commas))


def _all_at_once(cells: list[str], joined: str) -> Array | None:
    """A row's numbers, or None if any cell is not a finite number."""
    if "_" in joined:  # NumPy would take 1_000, as Python does
        return None
    try:
        if any(letter in joined for letter in _LETTERS_OF_UNUSUAL_NUMBERS):
            values = np.array([_parse(cell) for cell in cells])
        else:
            values = np.array(cells, np.float64)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _is_finite(cell: str) -> bool:
    try:
        return bool(np.isfinite(_parse(cell)))
    except ValueError:
        return False


def _parse(cell: str) -> float | complex:
    """The value of a cell in any of the spellings that `is_number` takes."""
    if not is_number(cell):
        raise ValueError(cell)
    cell = cell.lower()
    if cell in _BOOLEANS:
        return _BOOLEANS[cell]
    # Spell it as Python does.
    cell = "".join(cell.split())
    cell = cell.replace("d", "e").replace("+-", "-").replace("i", "j")
    return complex(cell) if "j" in cell else float(cell)


# --- From delimited text to lines of cells.
#
# `csv.Sniffer` looks for a character that each line has equally often, and in "1,5;2,5" the comma
# is one. Here the separator is the character that splits the lines into the most numbers.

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
