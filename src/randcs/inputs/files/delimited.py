"""Tables of numbers as people save them: with titles, headers and row labels.

    Results of the second run     a title
    id,p,q                        the header, whose first cell is the corner
    a,0.5,1.5                     the body, whose first column here holds row labels
    b,2.5,3.5

Nothing in a file marks these parts, and the top is where files differ most. So the separator and
the width are taken from the last lines. Lines are then passed over from the top for as long as
they read as headings, and the last of those is the header. docs/own-data.md has the rules as a
user meets them.
"""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from randcs.core.cells import Line, RowConverter, find_separator, is_word, lines_and_comments, split
from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.inputs.files import row_labels
from randcs.inputs.files.opened import Opened
from randcs.inputs.files.row_labels import find_later_labels, warn_if_counting
from randcs.inputs.files.variable import Table

_SAMPLE_LINES = 50  # enough to judge the width by, or what stands below a heading

_NUMBER_WITHOUT_POINT = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")  # 17, 17,5 or -1,5e-3
_ONLY_FIRST_CELL_QUOTED = re.compile(r'\s*"[^"]*"[^"]*$')  # "7" 0.5 1.5


@dataclass(frozen=True)
class Layout:
    """The parts of a table in a text file.

    Attributes:
        separator: what stands between cells. A space is any run of blanks.
        width: how many cells a row should have, counting its label.
        line_above: the last title or header above the body, if there is one.
        header: that line's cells, or those of a comment that serves as the header, or none.
        body: the lines of numbers. There is at least one.
    """

    separator: str
    width: int
    line_above: Line | None
    header: list[str]
    body: list[Line]

    @cached_property
    def first_column(self) -> list[str]:
        """The first cell of each line of the body."""
        return _first_cells(self.body, self.separator)

    def column(self, place: int) -> list[str]:
        """The cell at this `place`, counting from 0, of each line of the body that has one."""
        rows = (split(line.text, self.separator) for line in self.body)
        return [cells[place] for cells in rows if place < len(cells)]

    @property
    def corner(self) -> str | None:
        """The first column's heading, which may be "". None unless every column has one."""
        return self.header[0] if len(self.header) == self.width else None

    @property
    def header_is_one_short(self) -> bool:
        """Whether all the columns but one have a heading, which is how R writes row labels."""
        if not self.line_above or len(self.header) != self.width - 1:
            return False
        text = self.line_above.text.strip()
        if self.separator == "," and ", " in text and ", " not in self.body[0].text:
            return False  # a title with a comma in it, such as "Probe 3, March"
        return len(self.header) > 1 or text.startswith('"')  # one bare word is a title too


def _find_layout(text: str, *, vector: bool) -> Layout:
    """Find the parts of a table.

    Args:
        text: the whole file.
        vector: whether one row or column is expected, which settles that "1,5" is 1.5.

    Returns:
        Its layout. Whether the first column holds labels is left to `_has_row_labels`.

    Raises:
        InputError: it has no line of numbers. The message does not name the file.
    """
    lines, comments = lines_and_comments(text)
    if not lines:
        raise InputError("it holds no numbers")
    separator = find_separator(lines)
    if vector and separator == "," and _is_column_with_decimal_commas(lines):
        separator = " "
    width = _usual_width(lines, separator)

    start = _count_headings(lines, separator, width)
    body = [line for line in lines[start:] if not _is_empty_in_quotes(line, separator)]
    if not body:
        raise InputError(f"it holds no row of numbers; its last line is {lines[-1].text[:40]!r}")
    if len(body) < 3:  # too few lines for a majority
        width = max(len(split(line.text, separator)) for line in body)

    for line in reversed(lines[:start]):
        header = split(line.text, separator)
        if any(header):
            return Layout(separator, width, line, header, body)
    header = _header_in_comment(comments, body[0], separator, width)
    return Layout(separator, width, None, header, body)


def _has_row_labels(layout: Layout) -> bool:
    """Say whether the first column of a `layout` holds row labels. The surest signs come first."""
    column = layout.first_column
    corner = layout.corner
    if corner is not None and row_labels.is_index_heading(corner):
        return True
    if row_labels.are_words(column):
        # An empty column under a heading is missing data. Without one, it is a margin.
        return any(column) or not corner
    if len(column) > 2 and row_labels.are_counting(column):
        return True

    # What is left are numbers such as 101, 108, 115, which are labels only if the header says so.
    if layout.header_is_one_short:
        return _short_header_means_labels(layout)
    if corner is not None and row_labels.is_label_heading(corner):
        return row_labels.could_be_labels(column)
    return False


def _short_header_means_labels(layout: Layout) -> bool:
    if all(_ONLY_FIRST_CELL_QUOTED.match(line.text) for line in layout.body):
        return True  # as R writes them
    if layout.separator == " ":
        # "My matrix" above three columns may be a title. Then the first column must at least
        # stand out, as whole numbers do beside fractions.
        has_fractions = any("." in line.text or "," in line.text for line in layout.body)
        if not has_fractions:
            return False
    return row_labels.could_be_labels(layout.first_column)


def _is_column_with_decimal_commas(lines: list[Line]) -> bool:
    """Whether lines such as "17,5" hold one number each, and not a label and a number."""
    headings = []
    rows = []
    for line in lines:
        text = line.text.strip()
        if text == ",0":  # pandas' header over an index and one column
            continue
        if is_word(text):
            headings.append(text)
        else:
            rows.append(text)

    if headings:
        names = headings[-1].split(",")
        if len(names) == 2 and not names[1].startswith(" "):  # "id,y", but not "Probe 3, March"
            return False
    if len(rows) < 2 or not all(map(_NUMBER_WITHOUT_POINT.fullmatch, rows)):
        return False
    before_commas = [row.partition(",")[0] for row in rows]
    return not row_labels.are_counting(before_commas)  # "0,7", "1,4", "2,9" has an index


def _usual_width(lines: list[Line], separator: str) -> int:
    """The commonest number of cells in the last lines. In a tie, the later line decides."""
    last_first = reversed(lines[-_SAMPLE_LINES:])
    widths = Counter(len(split(line.text, separator)) for line in last_first)
    width, _ = widths.most_common(1)[0]
    return width


def _count_headings(lines: list[Line], separator: str, width: int) -> int:
    """How many lines at the top are titles or headers."""
    for place, line in enumerate(lines):
        below = lines[place + 1 : place + _SAMPLE_LINES]
        if not _is_heading(line, below, separator, width):
            return place
    return len(lines)


def _is_heading(line: Line, below: list[Line], separator: str, width: int) -> bool:
    """Whether a line is a title or a header. "1,oops,3" is neither, so that it will be refused."""
    cells = split(line.text, separator)
    if row_labels.are_words(cells):
        return True
    words = sum(map(is_word, cells))
    if words and len(cells) != width:
        # A title such as "Run 3 of 12" has about as many words as numbers. A ragged row has fewer.
        others = len(cells) - words
        return words >= others - 1

    # Headings that are numbers show by what stands above the row labels, or by its absence.
    column_below = _first_cells(below, separator)
    if len(cells) == width - 1:
        if line.text.lstrip().startswith('"'):  # R's "400" "410"
            return row_labels.could_be_labels(column_below)
        return row_labels.are_counting(cells) and row_labels.are_counting(
            column_below
        )  # a printed frame
    if len(cells) == 1:
        return False
    corner = cells[0]
    if row_labels.is_index_heading(corner) and row_labels.are_counting(
        cells[1:]
    ):  # pandas' ",0,1,2"
        return True
    return len(cells) == width and _heads_row_labels(corner, column_below)


def _heads_row_labels(corner: str, column_below: list[str]) -> bool:
    """Whether the first cell of a line such as "id,400,410" or ",400,410" is a heading."""
    if not (row_labels.is_index_heading(corner) or row_labels.is_label_heading(corner)):
        return False
    if not column_below:
        return False
    # Where cells below are like it (row_id, col_id; or empty), it is one of them.
    if any(not cell or row_labels.is_label_heading(cell) for cell in column_below):
        return False
    # An empty corner may also be a missing number, so labels must stand below it.
    return corner != "" or row_labels.could_be_labels(column_below)


def _is_empty_in_quotes(line: Line, separator: str) -> bool:
    """Whether a line is an empty row from a program that quotes every cell."""
    return '"' in line.text and not any(split(line.text, separator))


def _header_in_comment(
    comments: list[Line], first_row: Line, separator: str, width: int
) -> list[str]:
    """NumPy's `savetxt` writes the header as a comment, just above the first row."""
    for comment in comments:
        if comment.number == first_row.number - 1:
            cells = split(comment.text, separator)
            if len(cells) == width and row_labels.are_words(cells):
                return cells
    return []


def _first_cells(lines: list[Line], separator: str) -> list[str]:
    return [split(line.text, separator)[0] for line in lines]


# --- Converting the numbers. No guess stays silent: what was passed over gets a note, and what was
# kept in doubt gets a warning.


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
        layout = _find_layout(text, vector=vector)
        first_is_named = data_column is not None and layout.corner == data_column
        return _table(str(file), layout, data_column, keep_first_column or first_is_named)
    except (InputError, csv.Error) as error:
        raise InputError(f"{file}: {error}") from None


def _table(file: str, layout: Layout, data_column: str | None, keep_first_column: bool) -> Table:
    """Find the columns of row labels, convert the others, and say what was guessed."""
    _check_no_column_is_empty(file, layout)
    has_index = layout.width > 1 and not keep_first_column and _has_row_labels(layout)
    first_place = 1 if has_index else 0  # of the columns that may hold numbers
    headings = dict(enumerate(_column_names(layout, first_place), first_place))
    index = layout.first_column if has_index else []
    later_labels = find_later_labels(file, headings, layout.column, index, data_column)

    values = _values(layout, first_place, later_labels)
    names = tuple(name for place, name in headings.items() if place not in later_labels)
    notes = (*_notes_on_title_and_index(file, layout, index), *later_labels.values())

    if has_index and not names:
        warn_if_counting(file, values)
    if not has_index and not keep_first_column:
        _warn_if_like_labels(file, layout, values)
    row_labels.warn_if_totals(file, values, layout.body[-1].number)
    return _with_doubt_of_first_row(Table(values, names, notes), layout, first_place)


def _notes_on_title_and_index(file: str, layout: Layout, index: list[str]) -> list[str]:
    notes = []
    if layout.line_above:
        notes.append(f"passed over the text above line {layout.body[0].number}")
    if any(index):
        note = _note_on_labels(layout)
        notes.append(note)
        if _are_categories(index):
            warnings.warn(f"{file}: {note}, if its words are replaced by numbers", stacklevel=2)
    return notes


def _with_doubt_of_first_row(table: Table, layout: Layout, first_place: int) -> Table:
    """The first row of numbers may be a header, as pandas' 0,1,2 is. The shapes will tell."""
    line = layout.body[0]
    cells = split(line.text, layout.separator)[first_place:]
    # pandas heads a single column with 0, so a lone 1 is data.
    is_counting = len(table.values) > 1 and row_labels.are_counting(cells) and cells != ["1"]
    if is_counting or (not table.names and row_labels.first_row_is_like_a_header(table.values)):
        return replace(table, possible_header_line=line.number, first_row_counts=is_counting)
    return table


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
