"""What a cell of text is: a number, a word, or a fault."""

import re

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array

DIGITS = r"(?:\d++[.,]?\d*+|[.,]\d++)(?:[eEdD][-+]?\d++)?"  # Fortran writes D for E
_NUMBER = re.compile(rf"[-+]?{DIGITS}")
MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|#?n/?a|null|none|#.*[!?]", re.IGNORECASE)
_COMPLEX = re.compile(rf"\(?(?:[-+]?{DIGITS}\s*(?=[-+]))?[-+]*\s*{DIGITS}[ij]\)?")
_TRUTH = {"true": 1.0, "false": 0.0}
_TIME = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?"
_DATE = re.compile(rf"\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}(?:[ T]{_TIME})?|\d{{4}}-[01]\d|{_TIME}")
_SPOILT = re.compile(r"(?=.*\d)[-+\d.,eE\s%$€£'’/()]*|\d[\d.,]*(?:_\d{3})+[.\d]*|[-?]?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _COMPLEX.fullmatch(cell)) or cell.lower() in _TRUTH


def is_word(cell: str) -> bool:
    """Whether a cell reads as a label or a date, and not as a number, however spoilt."""
    if _DATE.fullmatch(cell):
        return True
    return not (is_number(cell) or MISSING.fullmatch(cell) or _SPOILT.fullmatch(cell))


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
