"""From delimited text to lines of cells, and from cells to numbers."""

import csv
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array

_DIGITS = r"(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][-+]?\d++)?"  # Fortran writes D for E
_NUMBER = re.compile(rf"[-+]?{_DIGITS}")
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|#?n/?a|null|none|#.*[!?]", re.IGNORECASE)
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_DIGITS}\s*(?=[-+]))?[-+]*\s*{_DIGITS}[ij]\)?")
_TRUTH = {"true": 1.0, "false": 0.0}
_TIME = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?"
_DATE = re.compile(rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}(?:[ T]{_TIME})?|\d{{4}}-[01]\d|{_TIME}")
_SPOILT = re.compile(r"(?=.*\d)[-+\d.,eE\s%$€£'’/()]*|\d[\d.,]*(?:_\d{3})+[.\d]*|[-?]?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_PLAIN = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


class Line(NamedTuple):
    number: int
    text: str


def plain(text: str) -> str:
    """With one kind of line end, and wide digits, true minus signs and odd spaces in ASCII."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if text.isascii():
        return text
    wide = re.sub(r"[\uff01-\uff5e]", lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return wide.translate(_PLAIN)


def lines_and_comments(text: str) -> tuple[list[Line], list[Line]]:
    """Lines that are blank, or mere separators, are neither."""
    text = plain(text)
    if re.search(r"\d[ij]", text):  # "1 + 2i" is one cell, whatever the separator
        text = re.sub(rf"(?<=[\d.]) +([-+]) +(?={_DIGITS}[ij])", r"\1", text)
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if mark := re.match(r"\s*(?:%|#(?!N/A|\S*[!?]))", line):
            comments.append(Line(number, line[mark.end() :]))
        elif not re.fullmatch(r"[\s,;|]*", line):
            lines.append(Line(number, line))
    return lines, comments


def find_separator(lines: list[Line]) -> str:
    """The one that gets the most numbers out of the last lines. A space is any run of blanks."""
    texts = [line.text[:2000] for line in lines[-20:]]
    unquoted = re.sub(r'"[^"]*"', "0", "\n".join(texts))
    marks = [mark for mark in ";|\t" if mark in unquoted]
    if re.search(r"[^\s,][^\S\n]+[^\s,]", unquoted) or "," not in unquoted:
        marks.append(" ")
    marks += [","] if "," in unquoted else []

    def merit(mark: str) -> tuple[int, int]:
        rows = [split(text, mark) for text in texts]
        numbers = (sum(map(_worth, row)) + is_word(row[0]) for row in rows)  # a label is no fault
        return sum(max(0, count) for count in numbers), len({row[0] for row in rows})

    return max(marks, key=merit)


def _worth(cell: str) -> int:
    if (is_number(cell) and not cell.endswith(",")) or _MISSING.fullmatch(cell):
        return 1
    return -1 if cell else 0


def split(line: str, separator: str, *, trim: bool = True) -> list[str]:
    """The cells, without quotes and padding; with `trim`, without the empty ones at the end."""
    if separator == " ":
        line = " ".join(line.split()).rstrip(", ")
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells] or [""]
    while trim and len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _COMPLEX.fullmatch(cell)) or cell.lower() in _TRUTH


def is_word(cell: str) -> bool:
    """Whether a cell reads as a label or a date, and not as a number, however spoilt."""
    if _DATE.fullmatch(cell):
        return True
    return not (is_number(cell) or _MISSING.fullmatch(cell) or _SPOILT.fullmatch(cell))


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
                self._first[mark] = f"{at(place)} ({cells[place][:40]!r})"
        pointed = cells
        if "," in joined:
            self._only_thousands &= all(_THOUSANDS.fullmatch(c) for c in cells if "," in c)
            pointed = [cell.replace(",", ".") for cell in cells]
        try:
            if any(letter in joined for letter in "ijdDuUsS"):  # of 2i, 2D3, true and false
                values = np.array([*map(_number, pointed)])
            else:
                values = np.array(pointed, np.float64)
            if np.isfinite(values).all() and "_" not in joined:
                return values
        except ValueError:
            pass
        place = next(i for i, cell in enumerate(pointed) if not _is_finite(cell))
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
        return bool(np.isfinite(_number(cell)))
    except ValueError:
        return False


def _number(cell: str) -> float | complex:
    """Complex ones as NumPy, pandas, MATLAB and spreadsheets write them: (1+2j), 1+-2j, 1 - 2i."""
    if not is_number(cell):
        raise ValueError(cell)
    if cell.lower() in _TRUTH:
        return _TRUTH[cell.lower()]
    cell = "".join(cell.lower().split()).replace("d", "e").replace("+-", "-").replace("i", "j")
    return complex(cell) if "j" in cell else float(cell)


def _fault(cell: str) -> str:
    if not cell:
        return "is empty"
    return f"is {cell[:40]!r}, not a finite number"
