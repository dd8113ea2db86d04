"""What `save` writes in MATLAB, up to version 7, and in Octave. Files of version 7.3 are HDF5.

Each variable is a block: lines of keys, of which `name` is the first, and then its numbers.

    # name: A
    # type: matrix
    # rows: 2
    # columns: 2
     1 2
     3 4

Nothing marks the end of a struct or a cell array. Its block says how many items it has, and they
are the next blocks, each followed by its own items in turn.
"""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np

from randcs.core.cells import Line, RowConverter, normalised
from randcs.core.checks import NUMBER_KINDS
from randcs.core.errors import InputError
from randcs.core.machine import check_fits
from randcs.core.result import Array
from randcs.inputs.files.opened import Opened
from randcs.inputs.files.variable import COMPLEX_ITEMSIZE, Contents, Variable, sparse_bytes

NUMERIC_CLASSES = {
    *("double", "single", "logical"),
    *("int8", "int16", "int32", "int64"),
    *("uint8", "uint16", "uint32", "uint64"),
}

# No size is stated for a sparse matrix or a struct. It may be compressed, so this multiple of the
# file's size stands in.
_EXPANSION = 20

_HEADER_BYTES = 128
_TAG_BYTES = 8  # before each variable: its type and its length, 4 bytes each
_HANDLES_DATA = "__function_workspace__"  # SciPy lists what function handles hold as an array


def mat_contents(file: Opened) -> Contents:
    """List the arrays in a .mat `file`. Its structs are loaded only if their fields are wanted."""
    from scipy.io import whosmat

    _check_not_cut_short(file)
    with file.stream() as stream:
        listed = whosmat(stream)

    variables = []
    structs = []
    others = []
    for name, shape, matlab_class in listed:
        load = partial(_load_variable, file, name, matlab_class)
        if matlab_class == "sparse":
            bytes_needed = _EXPANSION * file.size + sparse_bytes(shape, entries=0)
            variables.append(Variable(name, shape, bytes_needed, load))
        elif matlab_class in NUMERIC_CLASSES and name != _HANDLES_DATA:
            itemsize = 8 if matlab_class == "double" else 4  # near enough for all the others
            variables.append(Variable.dense(name, shape, itemsize, load))
        elif matlab_class == "struct" and shape == (1, 1):
            structs.append(name)
        else:
            others.append(f"{name} ({matlab_class})")

    @cache  # the matrix and the measurements may both be looked for
    def nested() -> list[Variable]:
        if structs:
            check_fits(f"reading the structs of {file}", _EXPANSION * file.size)
        fields: list[Variable] = []
        for name in structs:
            fields += _arrays_within(name, _load_variable(file, name, "struct"))
        return fields

    return Contents(variables, nested, tuple(others))


def _load_variable(file: Opened, name: str, matlab_class: str) -> Any:
    from scipy.io import loadmat

    try:
        with file.stream() as stream:
            return loadmat(stream, variable_names=[name], spmatrix=False)[name]
    except (ValueError, TypeError):  # as for Octave's sparse logical matrices
        raise InputError(
            f"the {matlab_class} {name} in {file} is in a form that SciPy cannot read; "
            "save it again with its arrays as double(...)"
        ) from None


def _arrays_within(name: str, value: Any) -> Iterator[Variable]:
    """The value if it is an array of numbers, or those in its fields if it is a single struct."""
    dtype = getattr(value, "dtype", np.dtype(object))
    if dtype.kind in NUMBER_KINDS:
        yield Variable.already_loaded(name, value)
    elif dtype.names and value.size == 1:  # SciPy makes a struct an array of records
        record = value.flat[0]
        for part in dtype.names:
            yield from _arrays_within(f"{name}.{part}", record[part])


def _check_not_cut_short(file: Opened) -> None:
    """From version 5 on, each variable starts with its length, so a cut shows without a doubt."""
    header = file.start(_HEADER_BYTES)
    if not header.startswith(b"MATLAB"):  # version 4
        return
    little_endian = header.endswith(b"IM")
    tag_format = "<II" if little_endian else ">II"

    end = _HEADER_BYTES
    with file.stream() as stream:
        while end < file.size:
            stream.seek(end)
            tag = stream.read(_TAG_BYTES).ljust(_TAG_BYTES, b"\0")  # the cut may be in the tag
            _, length = struct.unpack(tag_format, tag)
            end += _TAG_BYTES + length
    if end > file.size:
        raise file.cut_short(".mat", f"it ends after {file.size:,} bytes, inside a variable")


# --- Octave's text format, which is what its `save` writes by default.

_KEY_LINE = re.compile(r"[#%] (\w+): (.*)")  # "# rows: 2"
_COMPLEX_PAIR = re.compile(r"\((\S+),(\S+)\)")  # "(1,-2)" is 1 − 2i

# As in "scalar", "int32 matrix" or "global sparse complex matrix", but not "string" or "cell".
_NUMERIC_TYPE = re.compile(
    r"""
    (?: global [ ] )?
    (?: (?: float | sparse | complex | bool | diagonal | u?int\d+ ) [ ] )*
    (?: scalar | matrix | bool )
    """,
    re.VERBOSE,
)


@dataclass
class _Block:
    """A variable's `# key: value` lines, and its other lines."""

    keys: dict[str, str] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.keys.get("type", "")

    @property
    def is_sparse(self) -> bool:
        return "nnz" in self.keys

    @property
    def is_nd_array(self) -> bool:
        """Whether its first line is its shape, after which its numbers go column by column."""
        return "ndims" in self.keys

    @property
    def shape(self) -> tuple[int, ...]:
        if self.is_nd_array:
            return tuple(int(size) for size in self.lines[0].text.split())
        return int(self.keys.get("rows", 1)), int(self.keys.get("columns", 1))

    @property
    def item_count(self) -> int:
        """How many items it has. Those of an anonymous function are the variables it captured."""
        if self.kind.removeprefix("global ") == "cell":
            return math.prod(self.shape)
        if self.kind.endswith(("struct", "function handle")):
            return int(self.keys.get("length", 0))
        return 0


def octave_contents(file: Opened) -> Contents:
    """List the arrays in a `file` of Octave's text. A struct's field is named as `Problem.A`."""
    top_level = []
    in_structs = []
    others = []
    remaining = iter(_blocks(normalised(file.text())))
    for outer in remaining:
        for name, block in _unpack(outer, remaining):
            if not _NUMERIC_TYPE.fullmatch(block.kind):
                others.append(f"{name} ({block.kind})")
            elif "." in name:
                in_structs.append(_variable(file, name, block))
            else:
                top_level.append(_variable(file, name, block))
    return Contents(top_level, lambda: in_structs, tuple(others))


def _blocks(text: str) -> list[_Block]:
    blocks = []
    block = _Block()  # for what stands above the first name, which is dropped
    for number, line in enumerate(text.split("\n"), 1):
        match = _KEY_LINE.match(line)
        if match:
            key, value = match.groups()
            if key == "name":
                block = _Block()
                blocks.append(block)
            block.keys[key] = value.strip()
        elif line.strip() and line[0] not in "#%":
            block.lines.append(Line(number, line))
    return blocks


def _unpack(block: _Block, remaining: Iterator[_Block]) -> list[tuple[str, _Block]]:
    """Take a block's items out of `remaining`.

    Returns:
        A single struct's fields by their dotted names. Any other block is returned itself, and its
        items are dropped, so that those of a cell array do not pass for variables.
    """
    items = []
    for _ in range(block.item_count):
        item = next(remaining, None)
        if item is None:
            break
        items += _unpack(item, remaining)

    name = block.keys["name"]
    if block.kind.removeprefix("global ") == "scalar struct":
        return [(f"{name}.{item_name}", item) for item_name, item in items]
    return [(name, block)]


def _variable(file: Opened, name: str, block: _Block) -> Variable:
    load = partial(_load, file, name, block)
    if block.is_sparse:
        return Variable.sparse(name, block.shape, 0, load)  # its entries are in memory already
    return Variable.dense(name, block.shape, COMPLEX_ITEMSIZE, load)


def _load(file: Opened, name: str, block: _Block) -> Any:
    from scipy.sparse import coo_array

    shape = block.shape
    values = _numbers(file, block)

    def check_count(stated: int) -> None:
        if len(values) != stated:
            raise InputError(
                f"{name} in {file} lists {len(values):,} numbers in place of {stated:,}"
            )

    if block.is_sparse:  # each line has a row and a column, counted from 1, and a value
        check_count(3 * int(block.keys["nnz"]))
        rows = values[0::3].real.astype(int) - 1
        columns = values[1::3].real.astype(int) - 1
        return coo_array((values[2::3], (rows, columns)), shape=shape)
    if "diagonal" in block.kind:
        check_count(min(shape))
        places = np.arange(len(values))
        return coo_array((values, (places, places)), shape=shape)
    check_count(math.prod(shape))
    return values.reshape(shape, order="F" if block.is_nd_array else "C")


def _numbers(file: Opened, block: _Block) -> Array:
    """All of a block's values, in the order of the file."""
    lines = block.lines[1:] if block.is_nd_array else block.lines
    converter = RowConverter()
    rows = [np.empty(0)]  # so that an empty matrix has something to join
    for line in lines:
        cells = _COMPLEX_PAIR.sub(r"\1+\2j", line.text).split()
        try:
            rows.append(converter.convert(cells, line.number, first_column=1))
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
    return np.concatenate(rows)
