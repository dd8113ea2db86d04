"""Signs that a table's column holds row labels, or that its first or last row is no data.

What a file says in words, such as a heading "id", can decide. What only its numbers suggest never
does alone: they stay data, with a warning.
"""

import re
import warnings
from collections.abc import Callable

import numpy as np

from randcs.core.cells import is_word
from randcs.core.result import Array
from randcs.inputs.files.choose import listing

_LABEL_HEADING = re.compile(
    r"""
    (?: .* [ _.-] )? (?: id | idx | index | name | no | nr ) \.?  # id, sample_id or Probe Nr.
    | [a-z]+ (?-i: I[Dd] )  # sampleID and userId; the capital keeps out "acid" and "grid"
    | \#
    | (?: row | sample | case | obs | observation | subject | date | time | timestamp ) s?
    | rownames? | level_0  # the last is pandas' name for an index, once "index" is taken
    """,
    re.VERBOSE | re.IGNORECASE,
)

# What pandas calls an index that it has read back as a column, once or several times.
SAVED_INDEX = re.compile(r"Unnamed: 0(\.\d+)*|__index_level_\d+__", re.IGNORECASE)

_ROWS_COMPARED = 50  # a first row is compared with these, which is enough to see that it differs
_TOO_LONG_FOR_CHANCE = 8  # so many random numbers rise or fall throughout once in 20,160 times


def is_index_heading(heading: str) -> bool:
    """Say whether a `heading` is one that programs, such as pandas and R, put over row labels."""
    return heading in ("", "index") or bool(SAVED_INDEX.fullmatch(heading))


def is_label_heading(heading: str) -> bool:
    """Say whether a `heading` is one that people put over row labels."""
    return bool(_LABEL_HEADING.fullmatch(heading))


def are_counting(cells: list[str]) -> bool:
    """Say whether the `cells` read 0, 1, 2, … or 1, 2, 3, …, with no decimal mark."""
    return _count_from(0, cells) or _count_from(1, cells)


def _count_from(start: int, cells: list[str]) -> bool:
    return all(cell == str(count) for count, cell in enumerate(cells, start))


def are_words(cells: list[str]) -> bool:
    """Say whether each of the `cells` is a word, a date or empty."""
    return all(is_word(cell) or not cell for cell in cells)


def could_be_labels(cells: list[str]) -> bool:
    """Say whether the `cells` are words and dates, or all differ and hold no fraction or sign."""
    if are_words(cells):
        return True
    all_differ = len(set(cells)) == len(cells)
    return all_differ and all(cell.isdecimal() or is_word(cell) for cell in cells)


def first_row_is_like_a_header(values: Array) -> bool:
    """Say whether the first row of `values` is in order, like wavelengths, and unlike the rest."""
    rows, columns = values.shape
    if rows < 3 or columns < 2 or values.dtype.kind == "c":
        return False
    first = values[0]
    others = values[1:_ROWS_COMPARED]
    if not _is_monotone(first):
        return False
    if _is_whole(first) and not any(map(_is_whole, others)):  # 400, 450 above 0.3, 0.7
        return True
    if any(map(_is_monotone, others)):
        return False
    steps = np.diff(first)
    evenly_spaced = columns >= 3 and np.allclose(steps, steps[0], atol=0)  # 0.5, 1.0, 1.5
    return evenly_spaced or columns >= _TOO_LONG_FOR_CHANCE


def warn_if_like_labels(file: str, values: Array, heading: str, reason: str = "") -> None:
    """Warn of a first column that was read as data, though it may hold row labels.

    Args:
        file: the file's name.
        values: its numbers.
        heading: the first column's, or "".
        reason: why the caller doubts the column, if it does.
    """
    if values.shape[1] < 2:
        return
    reason = reason or _why_like_labels(values, heading)
    if reason:
        column = f"the first column ({heading})" if heading else "the first column"
        warnings.warn(
            f"{file}: {column} was read as data, though {reason}; "
            "if it is none, remove it or head it 'index'",
            stacklevel=2,
        )


def _why_like_labels(values: Array, heading: str) -> str:
    if is_label_heading(heading):
        return "its heading suits row labels"
    first = values[:, 0].real
    like_years = len(first) > 3 and _is_whole(first) and _is_monotone(first)
    if like_years and not _is_whole(values[:, 1:]):
        return "it alone holds whole numbers, in order"
    return ""


def warn_if_totals(file: str, values: Array, line: int) -> None:
    """Warn if the last row of a `file`'s `values`, on that `line`, is the sum of the others."""
    if min(values.shape) <= 2:  # so small a table may add up by chance
        return
    sums = values[:-1].sum(axis=0)
    # Sums of 0 prove nothing. The tolerance allows for a spreadsheet that saves rounded numbers.
    if sums.all() and np.allclose(values[-1], sums, rtol=1e-4, atol=0):
        warnings.warn(
            f"{file}: line {line} was read as data, though it is the sum of the lines above; "
            "if it is a row of totals, put a # before it",
            stacklevel=2,
        )


def _is_whole(values: Array) -> bool:
    return bool((values == values.round()).all())


def _is_monotone(values: Array) -> bool:
    rises = (values[1:] > values[:-1]).all()
    return bool(rises or (values[1:] < values[:-1]).all())


# --- Row labels in a table's columns after the first.
#
#     ,Unnamed: 0,p,id,q     pandas saved this twice, so its first index is now the second column
#     0,0,0.5,101,1.5
#     1,1,2.5,108,3.5
#
# Such a column is far more often data than the first is, so it takes a surer heading to leave it
# out. One whose heading merely suits labels, such as "time", stays data, with a warning.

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
