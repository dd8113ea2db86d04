"""Matrix Market files. SciPy reads what it can of a number, so every line is checked first."""

import io
import re
from typing import Any

from randcs.core.errors import InputError
from randcs.files.cells import plain
from randcs.files.opened import Opened
from randcs.files.variable import Contents, Variable

_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?"
_VALUES = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
_BANNER = re.compile(
    rf"\s*%+ *matrixmarket\s+(matrix|vector)\s+(coordinate|array)\s+({'|'.join(_VALUES)})"
    r"\s+(general|symmetric|skew-symmetric|hermitian) *$",
    re.M,
)


def mtx_contents(file: Opened) -> Contents:
    text = plain(file.text()).lower().replace("\t", " ")
    banner = _BANNER.match(text)
    if not banner:
        raise InputError(
            f"{file}: its first line should read like %%MatrixMarket matrix coordinate real general"
        )
    kind, layout, field, symmetry = banner.groups()
    text = re.sub(r"%.*", "", text)  # the lines keep their numbers
    sides = 2 if kind == "matrix" else 1
    places = sides if layout == "coordinate" else 0  # how many indices an entry has
    size_line = re.search(r"^ *\S.*", text, re.M)
    if not size_line:
        raise file.cut_short(".mtx", "it has no line of sizes")
    _check_lines(file, text[: size_line.end()], 0, sides + bool(places), 0)
    _check_lines(file, text, size_line.end(), places, _VALUES[field])

    sizes = [*map(int, size_line[0].split())]
    shape = (sizes[0], sizes[1] if kind == "matrix" else 1)
    if symmetry != "general" and shape[0] != shape[1]:
        raise InputError(f"{file} says that it is {symmetry}, but it is not square")
    stated = sizes[-1] if places else _dense_entries(shape, symmetry)
    body = text[size_line.end() :]
    if (count := len(re.findall(r"\n *\S", body))) != stated or 0 in shape:
        raise InputError(f"{file} lists {count:,} entries, and its sizes call for {stated:,}")
    field = field if field in ("pattern", "complex") else "real"
    rest = text.partition("\n")[2].replace("d", "e").replace("+", "").rstrip()
    data = f"%%MatrixMarket {kind} {layout} {field} {symmetry}\n{rest}\n".encode()

    def load() -> Any:
        from scipy.io import mmread

        matrix = mmread(io.BytesIO(data), spmatrix=False)
        if places and symmetry != "general" and matrix.tocsr().nnz < matrix.nnz:
            raise InputError(
                f"{file} is {symmetry}, but lists an entry twice or with its mirror image; "
                "list one triangle, or call it general"
            )
        return matrix

    if places:
        return Contents([Variable.sparse("", shape, stated, load)])
    return Contents([Variable.dense("", shape, 16, load)])


def _check_lines(file: Opened, text: str, start: int, whole: int, numbers: int) -> None:
    """Each line after `start` is blank, or has so many whole numbers and then so many others."""
    good = " +".join([r"\+?\d{1,18}"] * whole + [_NUMBER] * numbers)
    if bad := re.compile(rf"^(?! *(?:{good} *)?$).*", re.M | re.A).search(text, start):
        line = text.count("\n", 0, bad.start()) + 1
        example = " ".join(["3"] * whole + ["-2.5e-1"] * numbers)
        raise InputError(
            f"{file}: line {line} is {bad[0].strip()[:60]!r}; expected one like '{example}'"
        )


def _dense_entries(shape: tuple[int, int], symmetry: str) -> int:
    k, n = shape
    return {"general": k * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
