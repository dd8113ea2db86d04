"""Tables of numbers as people save them: with titles, headers and index columns."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.files.cells import Line, Numbers, content_lines, find_separator, is_word, split
from randcs.system.encoding import decode
from randcs.system.memory import check_fits

_BYTES_PER_BYTE = 8  # the text, its lines and the numbers, all at once
_INDEX_NAMES = ("", "index", "Unnamed: 0")


@dataclass(frozen=True)
class Table:
    """A text file's numbers, and a note on each thing that was passed over.

    If `counting_header`, the first row reads 0, 1, 2, … or 1, 2, 3, … It is either data or a
    header such as pandas writes, and only the shapes of the other inputs can tell which.
    """

    values: Array
    notes: tuple[str, ...]
    counting_header: bool


def read_table(path: Path, *, vector: bool, keep_first_column: bool = False) -> Table:
    """`vector` says that one row or column is expected, which settles that "1,5" is 1.5."""
    check_fits(path, _BYTES_PER_BYTE * path.stat().st_size)
    text = decode(path.read_bytes())
    try:
        if "\0" in text:
            raise InputError("it is neither text nor a .npy, .npz or .mat file")
        return _parse(content_lines(text), vector, keep_first_column)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(lines: list[Line], vector: bool, keep_first_column: bool) -> Table:
    if not lines:
        raise InputError("it holds no numbers")
    separator = find_separator(lines)
    if vector and separator in ", " and _is_column_with_decimal_commas(lines):
        separator = " "
    widths = Counter(len(split(line.text, separator)) for line in reversed(lines[-50:]))
    width = widths.most_common(1)[0][0]
    start = 0
    for place, cells in enumerate(split(line.text, separator) for line in lines):
        if _is_heading(cells, width):
            start = place + 1
        elif any(cells):
            break
    header, body = split(lines[start - 1].text, separator) if start else [], lines[start:]
    if not body:
        raise InputError(f"it holds no row of numbers; its last line is '{lines[-1].text[:40]}'")
    if len(body) < 3:  # too few lines for a majority
        width = max(len(split(line.text, separator)) for line in body)
    notes = [f"passed over the text above line {body[0].number}"] * bool(header)

    firsts = [split(line.text, separator)[0] for line in body]
    skip = int(width > 1 and not keep_first_column and _is_index(firsts, header, width))
    notes += ["took the first column for an index; --keep-first-column keeps it"] * skip

    numbers, values = Numbers(), np.zeros((len(body), width - skip))
    for row, line in enumerate(body):
        cells = split(line.text, separator)
        if len(cells) != width:
            numbers.convert(cells[skip:], line.number, skip + 1)
            fault = "is empty or missing" if len(cells) < width else "is one too many"
            raise InputError(
                f"line {line.number}, column {min(len(cells), width) + 1} {fault}: "
                f"the line has {len(cells)} cells, and the others {width}"
            )
        converted = numbers.convert(cells[skip:], line.number, skip + 1)
        values = values.astype(double(values, converted), copy=False)
        values[row] = converted
    numbers.check_marks(separator)
    first_row = split(body[0].text, separator)[skip:]
    counting = len(body) > 1 and _counts(first_row) and first_row != ["1"]
    return Table(values, tuple(notes), counting)


def _is_column_with_decimal_commas(lines: list[Line]) -> bool:
    """One comma a line is a decimal mark, unless what stands before it counts the lines."""
    texts = [line.text.strip() for line in lines if not is_word(line.text.strip())]
    texts = [text for text in texts if text != ",0"]  # pandas' header
    single = all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", text) for text in texts)
    return single and len(texts) > 1 and not _counts([text.partition(",")[0] for text in texts])


def _is_heading(cells: list[str], width: int) -> bool:
    """A title or a header. A row of numbers with a word in it is neither: it is refused."""
    words = sum(map(is_word, cells))
    if len(cells) > 1 and cells[0] in _INDEX_NAMES and _counts(cells[1:]):
        return True
    if len(cells) != width:
        return words > 0 and 2 * words >= len(cells) - 1
    return words > 0 and all(is_word(cell) or not cell for cell in cells)


def _is_index(firsts: list[str], header: list[str], width: int) -> bool:
    marked = len(header) == width and header[0] in _INDEX_NAMES
    counting = len(firsts) > 2 and _counts(firsts)
    return marked or counting or all(is_word(cell) or not cell for cell in firsts)


def _counts(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, … or 1, 2, 3, …, with no decimal mark."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))
