"""Published points that a figure overlays: from a small CSV file to a figure's keys."""

import csv
import math
import re
import unicodedata
import warnings
from collections import Counter
from importlib.resources import files
from pathlib import Path
from typing import Any

from randcs.core.cells import Line, lines_and_comments, split
from randcs.core.disk import decode_or_guess
from randcs.core.errors import InputError

_NEEDED = {"method", "x", "value"}
_LARGEST_BYTES = 10**6

_FRACTION = re.compile(r"[-+]?\d*(?P<mark>[.,])\d+([eE][-+]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.000 or 12,500
_SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}( \d{3})+([.,]\d+)?")  # 1 000
# As spreadsheets head a line of sums. "Total variation" is a method.
_TOTAL = re.compile(r"((.* )?(sub-?)?totals?|sum)\s*:?", re.IGNORECASE)


def with_points(keys: dict[str, Any], at: str = "") -> dict[str, Any]:
    """A figure's keys, with the points of `published.file` in the file's place.

    A results folder keeps these keys, and so needs the file no more. `at` is where they stand in a
    config, for the messages.
    """
    published = keys.get("published")
    if not isinstance(published, dict) or "file" not in published:
        return keys
    published = dict(published)
    name = str(published.pop("file"))
    try:
        text, is_a_guess = decode_or_guess(_content(name))
        published["points"] = _points(text, name)
    except (InputError, csv.Error) as error:
        raise InputError(f"{at}published.file={name}: {error}") from None
    if is_a_guess:
        _warn_of_guessed_letters(name, published["points"])
    return keys | {"published": published}


def _warn_of_guessed_letters(name: str, points: list[dict[str, Any]]) -> None:
    """ASCII is the same in all code pages, so only other letters can be wrong in a legend."""
    for point in points:
        for cell in (*point.values(), *point):
            if not str(cell).isascii():
                warnings.warn(
                    f"{name} is not UTF-8, so it was read as Windows-1252, which gives {cell!r}; "
                    "if that is wrong, save it as UTF-8",
                    stacklevel=2,
                )
                return


def _content(name: str) -> bytes:
    """`preset:NAME` is a file beside the presets."""
    source: Any = Path(name).expanduser()
    if name.startswith("preset:"):
        source = files("randcs.conf.experiment").joinpath(name.removeprefix("preset:"))
    try:
        with source.open("rb") as stream:
            data: bytes = stream.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    if len(data) > _LARGEST_BYTES:
        raise InputError("it is over 1 MB, which is too many points to draw")
    return data


def _points(text: str, file: str) -> list[dict[str, Any]]:
    """The header is the first line with `method`, `x` and `value`, and shows the separator."""
    # macOS writes an accent apart from its letter, and fixed-width exports pad with NUL.
    text = unicodedata.normalize("NFC", text).replace("\0", "")
    lines = lines_and_comments(text)[0]
    for start, header in enumerate(lines, 1):
        for separator in ",;\t|":
            names = _column_names(header.text, separator)
            if not set(names) >= _NEEDED:
                continue
            _check_names_differ(names)
            _check_no_mark_groups_thousands(lines[start:], separator)
            points = []
            for number, line in lines[start:]:
                cells = split(line, separator)
                if _is_a_total(names, cells):
                    warnings.warn(
                        f"{file}: line {number} is left out as a total; "
                        "if it is a method's, give that another name",
                        stacklevel=2,
                    )
                elif any(cells):
                    points.append(_point(names, cells, number, separator))
            if points:
                return points
    raise InputError("it needs a header with the columns method, x and value, and points below it")


def _column_names(header: str, separator: str) -> list[str]:
    """The three that it needs may be in capitals. A setting's name is taken as it is written."""
    names = split(header, separator)
    return [name.lower() if name.lower() in _NEEDED else name for name in names]


def _check_names_differ(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if name and count > 1:
            raise InputError(f"it has {count} columns named {name}; keep one of them")


def _is_a_total(names: list[str], cells: list[str]) -> bool:
    """The word stands in the method's place, or else first in a line that has no method."""
    method = dict(zip(names, cells, strict=False)).get("method")
    return bool(_TOTAL.fullmatch(method or next(filter(None, cells), "")))


def _check_no_mark_groups_thousands(lines: list[Line], separator: str) -> None:
    """Beside 0,25 the cell 1.000 may be a thousand, and so may 1,000 beside 0.25."""
    decimal_marks = set()
    in_doubt = []
    for number, line in lines:
        for cell in split(line, separator):
            fraction = _FRACTION.fullmatch(cell)
            if fraction and _MAYBE_THOUSANDS.fullmatch(cell):
                in_doubt.append((number, fraction))
            elif fraction:
                decimal_marks.add(fraction["mark"])
    for number, fraction in in_doubt:
        if decimal_marks - {fraction["mark"]}:
            raise InputError(
                f"line {number} has {fraction[0]}, and other numbers have another decimal mark; "
                "write them all with one, and with nothing between thousands"
            )


def _point(names: list[str], cells: list[str], line: int, separator: str) -> dict[str, Any]:
    if any(cells[len(names) :]):
        raise InputError(f"line {line} has more cells than the header")
    point = {}
    for name, cell in zip(names, cells, strict=False):
        if name and cell:
            point[name] = cell if name == "method" else _value(cell, separator)
    if not point.keys() >= _NEEDED or isinstance(point["value"], str):
        raise InputError(f"line {line} needs a method, an x, and a value that is a number")
    return point


def _value(cell: str, separator: str) -> Any:
    if _SPACED_THOUSANDS.fullmatch(cell):
        cell = cell.replace(" ", "")
    try:
        number = float(cell if separator == "," else cell.replace(",", "."))
    except ValueError:
        return cell
    return number if math.isfinite(number) else cell
