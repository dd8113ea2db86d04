"""Octave's text format, which is what its `save` writes by default."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.files.cells import Line, plain
from randcs.files.numbers import Numbers
from randcs.files.opened import Opened
from randcs.files.variable import Contents, Variable

_NUMERIC = re.compile(
    r"(?:global )?(?:(?:float|sparse|complex|bool|diagonal|u?int\d+) )*(?:scalar|matrix|bool)"
)


@dataclass
class _Block:
    """A variable's `# key: value` lines, and the lines of its numbers."""

    keys: dict[str, str]
    lines: list[Line] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, ...]:
        if "ndims" in self.keys:
            return tuple(map(int, self.lines[0].text.split()))
        return int(self.keys.get("rows", 1)), int(self.keys.get("columns", 1))


def octave_contents(file: Opened) -> Contents:
    found: dict[bool, list[Variable]] = {False: [], True: []}
    others = []
    blocks = _blocks(plain(file.text()))
    for top in blocks:
        for name, block in _named(top, blocks):
            kind, load = block.keys.get("type", ""), partial(_load, file, name, block)
            if not _NUMERIC.fullmatch(kind):
                others.append(f"{name} ({kind})")
            elif "nnz" in block.keys:
                found["." in name].append(Variable.sparse(name, block.shape, 0, load))
            else:
                found["." in name].append(Variable.dense(name, block.shape, 16, load))
    return Contents(found[False], lambda: found[True], tuple(others))


def _blocks(text: str) -> Iterator[_Block]:
    blocks = [_Block({})]
    for number, line in enumerate(text.split("\n"), 1):
        if key := re.match(r"[#%] (\w+): (.*)", line):
            if key[1] == "name":
                blocks.append(_Block({}))
            blocks[-1].keys[key[1]] = key[2].strip()
        elif line.strip() and line[0] not in "#%":
            blocks[-1].lines.append(Line(number, line))
    return iter(blocks[1:])


def _named(block: _Block, following: Iterator[_Block]) -> list[tuple[str, _Block]]:
    """A struct's fields, which follow it, or else the block itself. A cell's items are skipped."""
    name, kind = block.keys["name"], block.keys.get("type", "").removeprefix("global ")
    count = math.prod(block.shape) if kind == "cell" else 0
    if kind.endswith(("struct", "function handle")):
        count = int(block.keys.get("length", 0))
    parts = zip(range(count), following, strict=False)
    inner = [item for _, part in parts for item in _named(part, following)]
    return [(f"{name}.{n}", b) for n, b in inner] if kind == "scalar struct" else [(name, block)]


def _load(file: Opened, name: str, block: _Block) -> Any:
    from scipy.sparse import coo_array

    shape, kind = block.shape, block.keys["type"]
    try:
        values = _numbers(block.lines["ndims" in block.keys :])
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    stated = min(shape) if "diagonal" in kind else math.prod(shape)
    stated = 3 * int(block.keys["nnz"]) if "nnz" in block.keys else stated
    if len(values) != stated:
        raise InputError(f"{name} in {file} lists {len(values):,} numbers in place of {stated:,}")
    if "nnz" in block.keys:
        rows, columns = (values[part::3].real.astype(int) - 1 for part in (0, 1))
        return coo_array((values[2::3], (rows, columns)), shape=shape)
    if "diagonal" in kind:
        return coo_array((values, (np.arange(stated),) * 2), shape=shape)
    return values.reshape(shape, order="F" if "ndims" in block.keys else "C")


def _numbers(lines: list[Line]) -> Array:
    """A complex number is written (re,im)."""
    numbers = Numbers()
    cells = ((re.sub(r"\((\S+),(\S+)\)", r"\1+\2j", text).split(), n) for n, text in lines)
    return np.concatenate([[], *(numbers.convert(row, number, 1) for row, number in cells)])
