"""Tables of numbers as people save them: with titles, headers and row labels.

`text_layout.py` finds the parts. Here the numbers are converted, and no guess stays silent: what
was passed over gets a note, and what was kept in doubt gets a warning.
"""

import csv
import warnings
from collections.abc import Collection

import numpy as np

from randcs.core.cells import RowConverter
from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.files_cells import split
from randcs.core.result import Array
from randcs.inputs.files import row_labels
from randcs.inputs.files.delimited import Layout, find_layout, has_row_labels
from randcs.inputs.files.files_later_labels import find_later_labels, warn_if_counting
from randcs.inputs.files.files_opened import Opened
from randcs.inputs.files.files_table import Table


def text_table(
    file: Opened, data_column: str | None, keep_first_column: bool, *, vector: bool
) -> Table:
    """Read a file of delimited text.

    Args:
        file: the file.
        data_column: the heading of a column that is data, whatever it looks like.
        keep_first_column: never take the first column for row labels.
        vector: whether one row or column is expected, which settles that "1,5" is 1.5.

    Returns:
        Its numbers, with the columns' names and notes on what was passed over.

    Raises:
        InputError: a cell is not a finite number, or the rows differ in length.
    """
    text = file.text()
    try:
        layout = find_layout(text, vector=vector)
        first_is_named = data_column is not None and layout.corner == data_column
        return _table(str(file), layout, data_column, keep_first_column or first_is_named)
    except (InputError, csv.Error) as error:
        raise InputError(f"{file}: {error}") from None


def _table(file: str, layout: Layout, data_column: str | None, keep_first_column: bool) -> Table:
    _check_no_column_is_empty(file, layout)
    labelled = layout.width > 1 and not keep_first_column and has_row_labels(layout)
    label_columns = 1 if labelled else 0
    headings = dict(enumerate(_column_names(layout, label_columns), label_columns))
    row_labels = layout.first_column if labelled else []
    later_labels = find_later_labels(file, headings, layout.column, row_labels, data_column)
    values = _values(layout, label_columns, later_labels)
    names = [name for place, name in headings.items() if place not in later_labels]

    notes = []
    if layout.line_above:
        notes.append(f"passed over the text above line {layout.body[0].number}")
    if labelled and any(layout.first_column):
        note = _note_on_labels(layout)
        notes.append(note)
        if _are_categories(layout.first_column):
            warnings.warn(f"{file}: {note}, if its words are replaced by numbers", stacklevel=2)
    notes.extend(later_labels.values())
    if labelled and not names:
        warn_if_counting(file, values)
    if not labelled and not keep_first_column:
        _warn_if_like_labels(file, layout, values)
    row_labels.warn_if_totals(file, values, layout.body[-1].number)

    first_line = layout.body[0]
    first_row = split(first_line.text, layout.separator)[label_columns:]
    # pandas heads a single column with 0, so a lone 1 is data.
    counts = len(values) > 1 and row_labels.are_counting(first_row) and first_row != ["1"]
    may_be_header = counts or (not names and row_labels.first_row_is_like_a_header(values))
    return Table(
        values,
        tuple(names),
        tuple(notes),
        possible_header_line=first_line.number if may_be_header else None,
        first_row_counts=counts,
    )


def _check_no_column_is_empty(file: str, layout: Layout) -> None:
    """Separators at the ends of the lines mean nothing, unless a heading stands over them."""
    header = layout.header
    if not layout.line_above or layout.separator == " " or len(header) <= layout.width:
        return
    untrimmed_row = split(layout.body[0].text, layout.separator, trim=False)
    if len(untrimmed_row) >= len(header):  # "p,q,r" above "1,2,"
        name = next(cell for cell in header[layout.width :] if cell)
        raise InputError(f"column {name} is empty; fill it in, or remove its heading")
    warnings.warn(
        f"{file}: line {layout.line_above.number} has {len(header)} cells and the rows have "
        f"{layout.width}, so it was taken for a title; if it is a header, a column is missing",
        stacklevel=2,
    )


def _values(layout: Layout, label_columns: int, later_labels: Collection[int]) -> Array:
    converter = RowConverter()
    values = np.zeros((len(layout.body), layout.width - label_columns))
    for place, line in enumerate(layout.body):
        cells = split(line.text, layout.separator)
        if len(cells) == layout.width:
            for column in later_labels:
                cells[column] = "0"  # not removed yet, so that an error counts the columns right
        row = converter.convert(cells[label_columns:], line.number, label_columns + 1)
        if len(cells) != layout.width:
            raise _ragged_row(line.number, len(cells), layout.width)
        values = values.astype(double(values, row), copy=False)  # complex, once any row is
        values[place] = row
    converter.check_decimal_marks(layout.separator)
    if later_labels:
        return np.delete(values, [column - label_columns for column in later_labels], axis=1)
    return values


def _ragged_row(line: int, cells: int, width: int) -> InputError:
    if cells < width:
        fault = f"column {cells + 1} is empty or missing"
    else:
        fault = f"column {width + 1} is one too many"
    return InputError(f"line {line}, {fault}: the line has {cells} cells, and the others {width}")


def _column_names(layout: Layout, label_columns: int) -> list[str]:
    """A heading for each column of numbers, or none if the line above is only a title."""
    if len(layout.header) == layout.width:
        return layout.header[label_columns:]
    if label_columns and layout.header_is_one_short:
        return layout.header
    return []


def _note_on_labels(layout: Layout) -> str:
    examples = ", ".join(layout.first_column[:2])[:40]
    if layout.corner:
        examples = f"{layout.corner}: {examples}"
    return f"took the first column for an index ({examples}, …); --keep-first-column keeps it"


def _are_categories(cells: list[str]) -> bool:
    """Labels differ. Words that repeat, such as m, f, m, f, were probably meant as data."""
    return 2 * len(set(cells)) <= len(cells)


def _warn_if_like_labels(file: str, layout: Layout, values: Array) -> None:
    reason = ""
    if layout.header_is_one_short and layout.width > 2:
        reason = "the line above has a heading for every column but one"
    row_labels.warn_if_like_labels(file, values, layout.corner or "", reason)
