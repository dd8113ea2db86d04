"""From delimited text to lines of cells."""

import csv
import re
import unicodedata
from typing import NamedTuple

from randcs.files.numbers import DIGITS, MISSING, is_number, is_word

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
        text = re.sub(rf"(?<=[\d.]) +([-+]) +(?={DIGITS}[ij])", r"\1", text)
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
    if (is_number(cell) and not cell.endswith(",")) or MISSING.fullmatch(cell):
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
