"""What a cell of text is: a number, a word, or a fault.

A word may be a heading or a row's label, and is then passed over. So a cell that was meant for a
number must never count as a word, or a column of "5%" or "NaN" would vanish from A in silence.
Missing values and spoilt numbers are therefore a third kind of cell, which is refused.
"""

import re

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
