"""Row labels in a table's columns after the first.

    ,Unnamed: 0,p,id,q     pandas saved this twice, so its first index is now the second column
    0,0,0.5,101,1.5
    1,1,2.5,108,3.5

Such a column is far more often data than the first is, so it takes a surer heading to leave it out.
One whose heading merely suits labels, such as "time", stays data, with a warning.
"""

import re
import warnings
from collections.abc import Callable

import numpy as np

from randcs.core.result import Array
from randcs.inputs.files.choose import listing
from randcs.inputs.files.row_labels import SAVED_INDEX, are_words, is_label_heading

_ID_HEADING = re.compile(
    r"""
    (?: .* [ _.-] )? id  |  [a-z]+ (?-i: I[Dd] )  # id, sample_id or sampleID
    | idx | index | level_0                       # but not "refractive index"
    """,
    re.VERBOSE | re.IGNORECASE,
)
# What programs put over an index, and people may put over data: nothing, pandas' level_1 and
# Unnamed: 1, R's X and X.1, and readr's ...1.
_MADE_UP_HEADING = re.compile(r"|level_\d+|Unnamed: \d+|X(\.\d+)?|\.\.\.\d+")

_FEWEST_ROWS = 3  # fewer whole numbers differ, or count, by chance


def find_later_labels(
    file: str,
    headings: dict[int, str],
    cells_of: Callable[[int], list[str]],
    row_labels: list[str],
    data_column: str | None,
) -> dict[int, str]:
    """Find the columns of labels after the first, and warn of those that stay in doubt.

    Args:
        file: the file's name.
        headings: those of the columns that are data so far, by their places, counting from 0.
        cells_of: gives the cells of the column at a place.
        row_labels: the cells of a column that was already taken for labels, or none.
        data_column: the heading of a column that is data, whatever it looks like.

    Returns:
        A note on each column to leave out, by its place. They are never all the columns.
    """
    notes = {}
    in_doubt = []
    for place, heading in headings.items():
        if place == 0 or heading == data_column or not _may_head_labels(heading):
            continue
        cells = cells_of(place)
        name = heading or str(place + 1)
        if _are_labels(heading, cells, row_labels):
            notes[place] = f"took the column {name} for row labels; another heading keeps it"
        elif is_label_heading(heading) or _are_keys(cells):
            in_doubt.append(name)
    if notes and len(notes) == len(headings):  # a table has some data, whatever it is called
        del notes[max(notes)]
    if in_doubt and len(headings) - len(notes) > 1:
        warnings.warn(
            f"{file}: the column {listing(in_doubt)} was read as data, though its heading suits "
            "row labels; if it is none, remove it",
            stacklevel=2,
        )
    return notes


def warn_if_counting(file: str, values: Array) -> None:
    """Warn if the `values` beside a `file`'s row labels, with no header, start with a count."""
    rows, columns = values.shape
    if rows < _FEWEST_ROWS or columns < 2:
        return
    first = values[:, 0]
    if first[0] in (0, 1) and (np.diff(first) == 1).all():
        warnings.warn(
            f"{file}: the second column was read as data, though it counts the rows; "
            "if it is an index, remove it",
            stacklevel=2,
        )


def _may_head_labels(heading: str) -> bool:
    is_a_programs = SAVED_INDEX.fullmatch(heading) or _MADE_UP_HEADING.fullmatch(heading)
    return bool(is_a_programs) or is_label_heading(heading)


def _are_labels(heading: str, cells: list[str], row_labels: list[str]) -> bool:
    if SAVED_INDEX.fullmatch(heading):
        return True
    is_a_copy = cells == row_labels
    return _are_keys(cells) and (is_a_copy or bool(_ID_HEADING.fullmatch(heading)))


def _are_keys(cells: list[str]) -> bool:
    """Whether the `cells` all differ, and are words or whole numbers with no sign."""
    if len(cells) < _FEWEST_ROWS or len(set(cells)) < len(cells):
        return False
    return are_words(cells) or all(map(_is_count, cells))


def _is_count(cell: str) -> bool:
    """It may be written as 7, 7.0, 7,0 or 7.00e+00."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return False
    return number >= 0 and number.is_integer()
