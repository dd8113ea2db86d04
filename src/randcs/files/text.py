"""Tables of numbers as people save them: with titles, headers and row labels."""

import csv
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.files import labels
from randcs.files.cells import Line, find_separator, lines_and_comments, split
from randcs.files.numbers import Numbers, is_word
from randcs.files.opened import Opened
from randcs.files.table import Table


@dataclass(frozen=True)
class _Layout:
    """`top` is the last line above the body, if any, and `header` its cells."""

    separator: str
    width: int
    top: Line | None
    header: list[str]
    body: list[Line]

    @cached_property
    def firsts(self) -> list[str]:
        return [split(line.text, self.separator)[0] for line in self.body]

    @property
    def one_short(self) -> bool:
        """R heads every column but the row labels. One word, or a sentence, is a title."""
        text = self.top.text.strip() if self.top else ""
        if self.separator == "," and ", " in text and ", " not in self.body[0].text:
            return False
        return len(self.header) == self.width - 1 > 0 and (self.width > 2 or text.startswith('"'))


def text_table(file: Opened, kept: str | None, keep_first_column: bool, *, vector: bool) -> Table:
    """`kept` names a column that is data, whatever it looks like.

    `vector` says that one row or column is expected, which settles that "1,5" is 1.5.
    """
    text = file.text()
    try:
        layout = _layout(*lines_and_comments(text), vector)
        named = len(layout.header) == layout.width and layout.header[0] == kept
        return _table(str(file), layout, keep_first_column or named)
    except (InputError, csv.Error) as error:
        raise InputError(f"{file}: {error}") from None


def _layout(lines: list[Line], comments: list[Line], vector: bool) -> _Layout:
    if not lines:
        raise InputError("it holds no numbers")
    separator = find_separator(lines)
    if vector and separator == "," and _is_column_with_decimal_commas(lines):
        separator = " "
    widths = Counter(len(split(line.text, separator)) for line in reversed(lines[-50:]))
    width, start = widths.most_common(1)[0][0], 0
    while start < len(lines) and _is_heading(lines[start : start + 50], separator, width):
        start += 1
    body = [
        line for line in lines[start:] if '"' not in line.text or any(split(line.text, separator))
    ]
    if not body:
        raise InputError(f"it holds no row of numbers; its last line is {lines[-1].text[:40]!r}")
    if len(body) < 3:  # too few lines for a majority
        width = max(len(split(line.text, separator)) for line in body)
    for top in reversed(lines[:start]):
        if any(header := split(top.text, separator)):
            return _Layout(separator, width, top, header, body)
    # NumPy's savetxt writes the header as a comment.
    above = [split(line.text, separator) for line in comments if line.number == body[0].number - 1]
    header = above[0] if above and len(above[0]) == width and labels.are_words(above[0]) else []
    return _Layout(separator, width, None, header, body)


def _is_column_with_decimal_commas(lines: list[Line]) -> bool:
    """One comma a line is a decimal mark, unless a header or a count stands before it."""
    texts = [line.text.strip() for line in lines if line.text.strip() != ",0"]  # pandas' header
    heads = [text.split(",") for text in texts if is_word(text)]
    if heads and len(heads[-1]) == 2 and not heads[-1][1].startswith(" "):
        return False
    texts = [text for text in texts if not is_word(text)]
    single = all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", text) for text in texts)
    return single and len(texts) > 1 and not labels.counts([t.partition(",")[0] for t in texts])


def _is_heading(lines: list[Line], separator: str, width: int) -> bool:
    """Whether the first is a title or a header. A row with a word in it is refused instead."""
    cells = split(lines[0].text, separator)
    words = sum(map(is_word, cells))
    if not any(cells) or (labels.are_words(cells) and words):
        return True
    if len(cells) != width and words:
        return 2 * words >= len(cells) - 1

    # Headings that are numbers show by what stands above the row labels, or by its absence.
    firsts = [split(line.text, separator)[0] for line in lines[1:]]
    if len(cells) == width - 1:
        if lines[0].text.lstrip().startswith('"'):
            return labels.could_be_labels(firsts)
        return labels.counts(cells) and labels.counts(firsts)
    corner = labels.is_index_name(cells[0])
    if len(cells) > 1 and corner and labels.counts(cells[1:]):
        return True
    if len(cells) == width > 1 and (corner or labels.is_label_name(cells[0])):
        # Where every label is like it (row_id, col_id; or all empty), it heads nothing.
        alike = any(not first or labels.is_label_name(first) for first in firsts)
        return bool(firsts) and not alike and (labels.could_be_labels(firsts) or bool(cells[0]))
    return False


def _has_labels(layout: _Layout) -> bool:
    firsts, header = layout.firsts, layout.header
    heading = header[0] if len(header) == layout.width else None
    if heading is not None and labels.is_index_name(heading):
        return True
    if labels.are_words(firsts):
        return any(firsts) or not heading
    if len(firsts) > 2 and labels.counts(firsts):
        return True
    if layout.one_short and all(re.match(r'\s*"[^"]*"[^"]*$', line.text) for line in layout.body):
        return True  # they alone are in quotes
    if layout.one_short and layout.separator == " ":  # the line may be a title of so many words
        fractions = any("." in line.text or "," in line.text for line in layout.body)
        return fractions and labels.could_be_labels(firsts)
    said = layout.one_short or (heading is not None and labels.is_label_name(heading))
    return said and labels.could_be_labels(firsts)


def _table(file: str, layout: _Layout, keep_first_column: bool) -> Table:
    header, width, firsts = layout.header, layout.width, layout.firsts
    _check_no_column_is_empty(file, layout)
    skip = int(width > 1 and not keep_first_column and _has_labels(layout))
    values = _values(layout, skip)
    heading = header[0] if len(header) == width else ""
    names = header[skip:] if len(header) == width else header if skip and layout.one_short else []

    notes = [f"passed over the text above line {layout.body[0].number}"] if layout.top else []
    if skip and any(firsts):
        shown = (f"{heading}: " if heading else "") + ", ".join(firsts[:2])[:40]
        note = f"took the first column for an index ({shown}, …); --keep-first-column keeps it"
        if 2 * len(set(firsts)) <= len(firsts):  # as labels do not, and categories do
            warnings.warn(f"{file}: {note}, if its words are replaced by numbers", stacklevel=2)
        notes.append(note)
    elif not skip and not keep_first_column:
        short = layout.top and layout.one_short and width > 2
        cause = "the line above has a heading for every column but one" if short else ""
        labels.warn_if_like_labels(file, values, heading, cause)
    labels.warn_if_totals(file, values, layout.body[-1].number)

    first_row = split(layout.body[0].text, layout.separator)[skip:]
    counting = len(values) > 1 and labels.counts(first_row) and first_row != ["1"]
    doubtful = counting or (not names and labels.is_like_a_header(values))
    first_line = layout.body[0].number if doubtful else None
    return Table(values, tuple(names), tuple(notes), first_line, counting)


def _check_no_column_is_empty(file: str, layout: _Layout) -> None:
    """Separators at the ends of the lines mean nothing, unless a heading stands over them."""
    if not layout.top or layout.separator == " " or len(layout.header) <= layout.width:
        return
    if len(split(layout.body[0].text, layout.separator, trim=False)) >= len(layout.header):
        name = next(cell for cell in layout.header[layout.width :] if cell)
        raise InputError(f"column {name} is empty; fill it in, or remove its heading")
    warnings.warn(
        f"{file}: line {layout.top.number} has {len(layout.header)} cells and the rows have "
        f"{layout.width}, so it was taken for a title; if it is a header, a column is missing",
        stacklevel=2,
    )


def _values(layout: _Layout, skip: int) -> Array:
    width = layout.width
    numbers, values = Numbers(), np.zeros((len(layout.body), width - skip))
    for row, line in enumerate(layout.body):
        cells = split(line.text, layout.separator)
        converted = numbers.convert(cells[skip:], line.number, skip + 1)
        if len(cells) != width:
            fault = "is empty or missing" if len(cells) < width else "is one too many"
            raise InputError(
                f"line {line.number}, column {min(len(cells), width) + 1} {fault}: "
                f"the line has {len(cells)} cells, and the others {width}"
            )
        values = values.astype(double(values, converted), copy=False)
        values[row] = converted
    numbers.check_marks(layout.separator)
    return values
