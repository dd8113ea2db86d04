"""Matrix Market files.

    %%MatrixMarket matrix coordinate real general     the banner
    4 3 2                                             the sizes: rows, columns and entries
    1 1 0.5                                           an entry: its row, its column and its value
    4 2 -1.5

SciPy reads what it can of a number and drops the rest, so that "2,5" and "2.5D1" would be 2 and 2.5
without a word. So every line is checked here first, and SciPy gets a copy in its own spelling.
"""

import io
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from randcs.core.cells import normalised
from randcs.core.errors import InputError
from randcs.inputs.files.opened import Opened
from randcs.inputs.files.variable import COMPLEX_ITEMSIZE, Contents, Variable

_NUMBERS_PER_VALUE = {
    "pattern": 0,  # every entry that is listed is 1
    "real": 1,
    "double": 1,
    "integer": 1,
    "unsigned-integer": 1,
    "complex": 2,
}

_ROUNDING = 1e-8  # as a share of the largest entry

# These patterns are for text in lower case, with spaces for tabs.
_BANNER = re.compile(
    rf"""
    \s* %+ [ ]* matrixmarket
    \s+ (?P<kind> matrix | vector )
    \s+ (?P<layout> coordinate | array )
    \s+ (?P<field> {"|".join(_NUMBERS_PER_VALUE)} )
    \s+ (?P<symmetry> general | symmetric | skew-symmetric | hermitian )
    [ ]* $
    """,
    re.VERBOSE | re.MULTILINE,
)
_COMMENT = re.compile(r"%.*")  # without its line end, so that the lines keep their numbers
_FILLED_LINE = re.compile(r"^ *\S.*", re.MULTILINE)
_START_OF_ENTRY = re.compile(r"\n *\S")
_FIRST_NUMBER = re.compile(r"^ *\S+", re.MULTILINE)
_WHOLE_NUMBER = r"\+?\d{1,18}"  # more digits could overflow 64 bits
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?"  # 2, -2.5, .5, 2e-1 or Fortran's 2d-1


@dataclass(frozen=True)
class _Banner:
    """The four words of the first line, which `_BANNER` lists."""

    kind: str
    layout: str
    field: str
    symmetry: str

    @property
    def axes(self) -> int:
        return 2 if self.kind == "matrix" else 1

    @property
    def is_sparse(self) -> bool:
        """Whether each entry gives its place. An array lists all its values, column by column."""
        return self.layout == "coordinate"

    @property
    def one_triangle(self) -> bool:
        """Whether the entries above the diagonal are left out, as mirror images."""
        return self.symmetry != "general"


def mtx_contents(file: Opened) -> Contents:
    """Return the one matrix of a Matrix Market `file`, once each of its lines has been checked."""
    text = normalised(file.text()).lower().replace("\t", " ")
    banner = _read_banner(file, text)
    text = _COMMENT.sub("", text)  # the banner too

    size_line = _FILLED_LINE.search(text)
    if not size_line:
        raise file.cut_short(".mtx", "it has no line of sizes")
    _check_form(file, text, banner, body_start=size_line.end())
    shape, entries = _read_sizes(file, size_line[0], banner)
    listed = len(_START_OF_ENTRY.findall(text, size_line.end()))
    if listed != entries or 0 in shape:
        raise InputError(f"{file} lists {listed:,} entries, and its sizes call for {entries:,}")

    load = partial(_load, file, banner, _in_scipys_spelling(text, banner))
    if banner.is_sparse:
        return Contents([Variable.sparse("", shape, entries, load)])
    return Contents([Variable.dense("", shape, COMPLEX_ITEMSIZE, load)])


def _read_banner(file: Opened, text: str) -> _Banner:
    match = _BANNER.match(text)
    if not match:
        raise InputError(
            f"{file}: its first line should read like %%MatrixMarket matrix coordinate real general"
        )
    banner = _Banner(**match.groupdict())
    if banner.field == "pattern" and (not banner.is_sparse or banner.symmetry == "skew-symmetric"):
        raise InputError(
            f"{file}: a pattern is only ones, so it must be coordinate, and general or symmetric"
        )
    return banner


def _check_form(file: Opened, text: str, banner: _Banner, body_start: int) -> None:
    """The line of sizes, and each entry after it, must have the numbers that the banner implies."""
    if banner.is_sparse:
        sizes = banner.axes + 1  # the last is the number of entries
        indices = banner.axes
    else:
        sizes = banner.axes
        indices = 0
    _check_lines(file, text[:body_start], 0, whole=sizes, real=0)
    _check_lines(file, text, body_start, whole=indices, real=_NUMBERS_PER_VALUE[banner.field])


def _check_lines(file: Opened, text: str, start: int, *, whole: int, real: int) -> None:
    """Each line after `start` is blank, or has so many whole numbers and then so many real ones."""
    good_line = " +".join([_WHOLE_NUMBER] * whole + [_NUMBER] * real)
    # One search for a line that is neither blank nor good is far quicker than a loop over them.
    other_line = re.compile(rf"^(?! *(?:{good_line} *)?$).*", re.MULTILINE | re.ASCII)
    bad = other_line.search(text, start)
    if bad:
        line = text.count("\n", 0, bad.start()) + 1
        example = " ".join(["3"] * whole + ["-2.5e-1"] * real)
        raise InputError(
            f"{file}: line {line} is {bad[0].strip()[:60]!r}; expected one like '{example}'"
        )


def _read_sizes(file: Opened, line: str, banner: _Banner) -> tuple[tuple[int, int], int]:
    """The matrix's shape, and how many entries the file should list."""
    sizes = [int(word) for word in line.split()]
    k = sizes[0]
    n = sizes[1] if banner.kind == "matrix" else 1
    if banner.one_triangle and k != n:
        raise InputError(f"{file} says that it is {banner.symmetry}, but it is not square")

    if banner.is_sparse:
        entries = sizes[-1]
    elif banner.symmetry == "skew-symmetric":  # whose diagonal is 0, and is left out
        entries = n * (n - 1) // 2
    elif banner.one_triangle:
        entries = n * (n + 1) // 2
    else:
        entries = k * n
    return (k, n), entries


def _in_scipys_spelling(text: str, banner: _Banner) -> bytes:
    """The checked text with a banner again, line for line, since SciPy's errors name lines too."""
    # Integers are read as reals, or a 2.5 among them would be cut to 2.
    field = banner.field if banner.field in ("pattern", "complex") else "real"
    first_line = f"%%MatrixMarket matrix {banner.layout} {field} {banner.symmetry}"
    _, _, rest = text.partition("\n")
    rest = rest.replace("d", "e").replace("+", "").rstrip()
    if banner.kind == "vector":
        # SciPy reads no vector, so it becomes one column. That is a 1 after the number of rows,
        # and after each entry's row, if the entries give theirs.
        every_line, first_line_only = 0, 1
        lines = every_line if banner.is_sparse else first_line_only
        rest = _FIRST_NUMBER.sub(r"\g<0> 1", rest, count=lines)
    return f"{first_line}\n{rest}\n".encode()


def _load(file: Opened, banner: _Banner, data: bytes) -> Any:
    from scipy.io import mmread

    matrix = mmread(io.BytesIO(data), spmatrix=False)
    if banner.is_sparse and banner.one_triangle:
        # SciPy mirrors every entry, so a file with both triangles would have its values doubled.
        distinct_places = matrix.tocsr().nnz
        if distinct_places < matrix.nnz:
            raise InputError(
                f"{file} is {banner.symmetry}, but lists an entry twice or with its mirror image; "
                "list one triangle, or call it general"
            )
    if banner.symmetry in ("skew-symmetric", "hermitian"):
        _check_diagonal(file, banner, matrix)
    if banner.field == "pattern":  # SciPy would add up an entry that is listed twice
        matrix.sum_duplicates()
        matrix.data[:] = 1
    return matrix


def _check_diagonal(file: Opened, banner: _Banner, matrix: Any) -> None:
    """An entry on the diagonal is its own mirror image, which not every number can be."""
    if banner.symmetry == "hermitian":
        expected = "real"
        excess = matrix.diagonal().imag
    else:
        expected = "0"
        excess = matrix.diagonal()
    (places,) = np.nonzero(abs(excess) > _ROUNDING * abs(matrix).max())
    if len(places):
        row = places[0] + 1
        raise InputError(
            f"{file} is {banner.symmetry}, but its entry ({row}, {row}) is not {expected}; "
            "mend that, or list every entry and call it general"
        )
