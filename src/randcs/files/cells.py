"""From delimited text to lines of cells, and from cells to numbers."""

import csv
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array

_DIGITS = r"(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
NUMBER = re.compile(rf"[-+]?{_DIGITS}")
MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|#?n/?a|null|none|#.*[!?]", re.IGNORECASE)
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_DIGITS}\s*(?=[-+]))?[-+]*\s*{_DIGITS}[ij]\)?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_PLAIN = str.maketrans(
    {
        "−": "-",
        "\u00a0": " ",
        "\u202f": " ",
        "\u200b": None,
        "\ufeff": None,
    }
)


class Line(NamedTuple):
    number: int
    text: str


def content_lines(text: str) -> list[Line]:
    """The lines that are not blank, mere separators, or comments."""
    text = text if text.isascii() else _plain(text)
    if re.search(r"\d[ij]", text):  # "1 + 2i" is one cell, whatever the separator
        text = re.sub(rf"(?<=[\d.]) +([-+]) +(?={_DIGITS}[ij])", r"\1", text)
    lines = re.split(r"\r\n|\r|\n", text)
    skipped = re.compile(r"[\s,;|]*$|\s*(?:%|#(?!N/A|\S*[!?]))")
    return [Line(number, line) for number, line in enumerate(lines, 1) if not skipped.match(line)]


def _plain(text: str) -> str:
    """Wide digits, true minus signs and odd spaces as their ASCII selves."""
    wide = re.sub(r"[\uff01-\uff5e]", lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return wide.translate(_PLAIN)


def find_separator(lines: list[Line]) -> str:
    """The one that most of the last lines use. A space stands for any run of blanks."""

    def separator(line: str) -> str:
        line = re.sub(r'"[^"]*"', "0", line).strip()
        if found := next((mark for mark in ";|" if mark in line), None):
            return found
        if re.search(r"[^\s,] *\t\s*[^\s,]", line):
            return "\t"
        return " " if re.search(r"[^\s,] +[^\s,]", line) or "," not in line else ","

    body = [line for line in lines[-20:] if not re.search(r"[^\W\deE]{2}", line.text)] or lines
    votes = Counter(separator(line.text) for line in reversed(body[-20:]))
    return votes.most_common(1)[0][0]


def split(line: str, separator: str) -> list[str]:
    """The cells, without quotes, padding or trailing empties."""
    if '"' in line:
        line = " ".join(line.split()) if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return [cell.rstrip(",") for cell in cells] if separator == " " else cells


def is_word(cell: str) -> bool:
    """Whether a cell reads as a label, and not as a number, however spoilt."""
    numeric = NUMBER.fullmatch(cell) or MISSING.fullmatch(cell) or _COMPLEX.fullmatch(cell)
    return not numeric and not re.fullmatch(r"[-+\d.,eE\s]*\d[-+\d.,eE\s]*|[-?]?", cell)


class Numbers:
    """Converts a file's cells, and sees that they agree on the decimal mark."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}  # where each mark first stood
        self._only_thousands = True

    def convert(self, cells: list[str], line: int, first_column: int) -> Array:
        def at(place: int) -> str:
            return f"line {line}, column {first_column + place}"

        joined = "".join(cells)
        for mark in ".,":
            if mark in joined and mark not in self._first:
                place = next(i for i, cell in enumerate(cells) if mark in cell)
                self._first[mark] = f"{at(place)} ('{cells[place]}')"
        plain = cells
        if "," in joined:
            self._only_thousands &= all(_THOUSANDS.fullmatch(c) for c in cells if "," in c)
            plain = [cell.replace(",", ".") for cell in cells]
        try:
            if "i" in joined or "j" in joined:
                values = np.array([*map(_complex, plain)])
            else:
                values = np.array(plain, np.float64)
            if np.isfinite(values).all() and "_" not in joined:
                return values
        except ValueError:
            pass
        place = next(i for i, cell in enumerate(plain) if not _is_finite(cell))
        raise InputError(f"{at(place)} {_fault(cells[place])}")

    def check_marks(self, separator: str) -> None:
        if len(self._first) == 2:
            raise InputError(
                f"{self._first['.']} has a point and {self._first[',']} a comma; "
                "use one decimal mark, and no thousands separators"
            )
        if "," in self._first and self._only_thousands and separator != ";":
            raise InputError(
                f"the comma in {self._first[',']} could mark decimals or thousands; "
                "save the file with decimal points, and no thousands separators"
            )


def _is_finite(cell: str) -> bool:
    try:
        return bool(np.isfinite(_complex(cell)))
    except ValueError:
        return False


def _complex(cell: str) -> complex:
    """As NumPy, pandas, MATLAB and spreadsheets write it: (1+2j), 1+-2j, 1 - 2i."""
    if not NUMBER.fullmatch(cell) and not _COMPLEX.fullmatch(cell):
        raise ValueError(cell)
    return complex("".join(cell.split()).replace("+-", "-").replace("i", "j"))


def _fault(cell: str) -> str:
    if not cell:
        return "is empty"
    return f"is '{cell[:40]}', not a finite number"
