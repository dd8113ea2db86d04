"""Telling a table's header and its row labels from its data, by what the file says."""

import re
import warnings

import numpy as np

from randcs.core.result import Array
from randcs.files.numbers import is_word

_LABEL = re.compile(
    r"(?:.*[ _.-])?(?:id|idx|index|name|no|nr)\.?|[a-z]+(?-i:I[Dd])|#"
    r"|(?:row|sample|case|obs|observation|subject|date|time|timestamp)s?|rownames?",
    re.IGNORECASE,
)


def is_index_name(heading: str) -> bool:
    """The headings that programs give to row labels."""
    return heading in ("", "index", "Unnamed: 0")


def is_label_name(heading: str) -> bool:
    """Those that people do."""
    return bool(_LABEL.fullmatch(heading))


def counts(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, … or 1, 2, 3, …, with no decimal mark."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, start)) for start in (0, 1))


def are_words(cells: list[str]) -> bool:
    return all(is_word(cell) or not cell for cell in cells)


def could_be_labels(cells: list[str]) -> bool:
    """Words and dates, or whole numbers that all differ."""
    whole = all(re.fullmatch(r"\d+", cell) or is_word(cell) for cell in cells)
    return are_words(cells) or (whole and len(set(cells)) == len(cells))


def is_like_a_header(values: Array) -> bool:
    """Whether the first row rises or falls throughout, like wavelengths, and is unlike the rest."""
    if len(values) < 3 or values.shape[1] < 2 or values.dtype.kind == "c":
        return False
    first, rest = values[0], values[1:50]
    steps = np.diff(first)
    if _is_whole(first) and not any(map(_is_whole, rest)):
        return _is_monotone(first)
    regular = len(first) >= 8 or (len(first) >= 3 and np.allclose(steps, steps[0], atol=0))
    return regular and _is_monotone(first) and not any(map(_is_monotone, rest))


def warn_if_like_labels(file: str, values: Array, name: str, cause: str = "") -> None:
    """Of a first column that was read as data, though it may be none."""
    if values.shape[1] < 2:
        return
    first = values[:, 0].real
    if not cause and name and is_label_name(name):
        cause = "its heading suits row labels"
    elif not cause and len(first) > 3 and _is_whole(first) and not _is_whole(values[:, 1:]):
        cause = "it alone holds whole numbers, in order" if _is_monotone(first) else ""
    if cause:
        warnings.warn(
            f"{file}: the first column{f' ({name})' if name else ''} was read as data, though "
            f"{cause}; if it is none, remove it or head it 'index'",
            stacklevel=2,
        )


def warn_if_totals(file: str, values: Array, line: int) -> None:
    """Of a last row that was read as data, though a spreadsheet's sums would look so."""
    sums = values[:-1].sum(axis=0)
    if min(values.shape) > 2 and sums.all() and np.allclose(values[-1], sums, rtol=1e-4, atol=0):
        warnings.warn(
            f"{file}: line {line} was read as data, though it is the sum of the lines above; "
            "if it is a row of totals, put a # before it",
            stacklevel=2,
        )


def _is_whole(values: Array) -> bool:
    return bool((values == values.round()).all())


def _is_monotone(values: Array) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())
