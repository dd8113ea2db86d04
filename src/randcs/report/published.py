"""Published points that a figure overlays: from a small CSV file to a figure's keys."""

import csv
import math
from importlib.resources import files
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError
from randcs.files.cells import lines_and_comments, split
from randcs.system.encoding import decode

_NEEDED = {"method", "x", "value"}
_LARGEST_BYTES = 10**6


def with_points(keys: dict[str, Any], at: str = "") -> dict[str, Any]:
    """With the points of `published.file` in its place, so that a folder needs the file no more."""
    published = keys.get("published")
    if not isinstance(published, dict) or "file" not in published:
        return keys
    name, rest = str(published["file"]), {k: v for k, v in published.items() if k != "file"}
    try:
        return keys | {"published": rest | {"points": _points(_text(name))}}
    except (InputError, csv.Error) as error:
        raise InputError(f"{at}published.file={name}: {error}") from None


def _text(name: str) -> str:
    """`preset:NAME` is a file beside the presets."""
    source: Any = Path(name).expanduser()
    if name.startswith("preset:"):
        source = files("randcs.conf.experiment").joinpath(name.removeprefix("preset:"))
    try:
        with source.open("rb") as stream:
            data = stream.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    if len(data) > _LARGEST_BYTES:
        raise InputError("it is over 1 MB, which is too many points to draw")
    return decode(data)


def _points(text: str) -> list[dict[str, Any]]:
    """The header is the first line with `method`, `x` and `value`, and shows the separator."""
    lines = lines_and_comments(text)[0]
    for start, line in enumerate(lines, 1):
        for separator in ",;\t|":
            names = split(line.text, separator)
            names = [name.lower() if name.lower() in _NEEDED else name for name in names]
            if set(names) >= _NEEDED:
                rows = ((number, split(text, separator)) for number, text in lines[start:])
                if points := [_point(names, row, at, separator) for at, row in rows if any(row)]:
                    return points
    raise InputError("it needs a header with the columns method, x and value, and points below it")


def _point(names: list[str], cells: list[str], line: int, separator: str) -> dict[str, Any]:
    if any(cells[len(names) :]):
        raise InputError(f"line {line} has more cells than the header")
    point = {
        name: _value(cell, separator)
        for name, cell in zip(names, cells, strict=False)
        if name and cell
    }
    if not point.keys() >= _NEEDED or isinstance(point["value"], str):
        raise InputError(f"line {line} needs a method, an x, and a value that is a number")
    return point


def _value(cell: str, separator: str) -> Any:
    try:
        number = float(cell if separator == "," else cell.replace(",", "."))
    except ValueError:
        return cell
    return number if math.isfinite(number) else cell
