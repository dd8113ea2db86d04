"""Values as bytes on a pipe, between Python and Octave. `m/server` has the other side.

A MAT file would do, but it must be whole on a disk before it is read, and text would have to be
parsed as code. Here a matrix goes as it lies in memory. A value is a *head* of doubles, which are
its kind's letter, its number of dimensions and its shape, and then a body:

    d, f, l, t   doubles, singles, logicals or the bytes of a text, column by column
    z            two values: the real part and the imaginary part
    p            a sparse matrix, as three values: row numbers, column numbers and entries
    c            a cell array: a value for each cell
    s            a struct of shape (1, fields): two values for each field, its name and its content

Octave sends its integers back as doubles, and a cell array as a row.
"""

import math
import struct
from collections.abc import Iterator, Mapping
from numbers import Number
from typing import IO, Any

import numpy as np

from randcs.core.checks import NUMBER_KINDS, is_sparse
from randcs.core.result import Array

Chunk = bytes | memoryview


class Cell(list[Any]):
    """A cell array of these items, even if they are all numbers."""


def encode(value: Any) -> Iterator[Chunk]:
    """The bytes of a value, in pieces. An array that lies in column order is not copied.

    A dict is a struct, None is [], a list of numbers is a row, any other list is a cell array, and
    an array of one dimension is a column. Whole numbers become doubles.

    Raises:
        TypeError: Octave has no such value.
    """
    if isinstance(value, str):
        text = value.encode(errors="surrogateescape")
        yield _head("t", (1, len(text)) if text else (0, 0))
        yield text
    elif isinstance(value, Mapping):
        yield _head("s", (1, len(value)))
        for name, content in value.items():
            yield from encode(str(name))
            yield from encode(content)
    elif isinstance(value, Cell):
        yield _head("c", (1, len(value)))
        for item in value:
            yield from encode(item)
    elif isinstance(value, list | tuple):
        yield from encode(_matrix_or_cell(list(value)))
    elif isinstance(value, np.ndarray) and value.dtype == object:
        yield from encode(Cell(list(value.flat)))
    elif is_sparse(value):
        entries = value.tocoo()
        yield _head("p", entries.shape)
        doubles = entries.data.astype(np.result_type(entries.dtype, float))
        for part in (entries.row + 1, entries.col + 1, doubles):
            yield from encode(part)
    elif value is None:
        yield _head("d", (0, 0))
    else:
        yield from _encode_numbers(value)


def _matrix_or_cell(items: list[Any]) -> Array | Cell:
    if not items:
        return np.empty((0, 0))
    if _are_numbers(items):
        return np.array([items])
    are_rows = all(isinstance(item, list) and _are_numbers(item) for item in items)
    if are_rows and len({len(item) for item in items}) == 1:
        return np.array(items)
    return Cell(items)


def _are_numbers(items: list[Any]) -> bool:
    return all(isinstance(item, Number) for item in items)


def _encode_numbers(value: Any) -> Iterator[Chunk]:
    # NumPy would make an object of an integer beyond 64 bits.
    array = np.asarray(float(value) if type(value) is int else value)
    if array.dtype.kind not in NUMBER_KINDS:
        raise TypeError(f"Octave cannot be given a value of type {type(value).__name__}")
    shape = array.shape if array.ndim > 1 else (array.size, 1)
    if array.dtype.kind == "c":
        yield _head("z", shape)
        yield from _encode_numbers(array.real)
        yield from _encode_numbers(array.imag)
        return
    if array.dtype == bool:
        yield _head("l", shape)
    elif array.dtype == np.float32:
        yield _head("f", shape)
    else:
        yield _head("d", shape)
        array = array.astype(float, copy=False)
    yield array.ravel(order="F").view(np.uint8).data


def _head(kind: str, shape: tuple[int, ...]) -> bytes:
    return struct.pack(f"{2 + len(shape)}d", ord(kind), len(shape), *shape)


def decode(pipe: IO[bytes]) -> Any:
    """Read one value from a buffered pipe: an array, a sparse one, a text, a `Cell` or a dict.

    Raises:
        EOFError: the pipe ended first.
    """
    code, dimensions = _read_whole_numbers(pipe, 2)
    shape = _read_whole_numbers(pipe, dimensions)
    count = math.prod(shape)
    match chr(code):
        case "d" | "f" | "l" as kind:
            dtype = np.dtype({"d": float, "f": np.float32, "l": bool}[kind])
            return np.frombuffer(_read(pipe, dtype.itemsize * count), dtype).reshape(
                shape, order="F"
            )
        case "p":
            from scipy.sparse import csc_array

            rows, columns, entries = (decode(pipe).ravel() for _ in range(3))
            return csc_array((entries, (rows.astype(int) - 1, columns.astype(int) - 1)), shape)
        case "t":
            return _read(pipe, count).decode(errors="replace")
        case "z":
            real = decode(pipe)
            numbers = real.astype(np.result_type(real, np.complex64))
            numbers.imag = decode(pipe)
            return numbers
        case "c":
            return Cell(decode(pipe) for _ in range(count))
        case _:
            fields = {}
            for _ in range(count):
                name = decode(pipe)
                fields[name] = decode(pipe)
            return fields


def _read_whole_numbers(pipe: IO[bytes], count: int) -> list[int]:
    return [int(number) for number in struct.unpack(f"{count}d", _read(pipe, 8 * count))]


def _read(pipe: IO[bytes], size: int) -> bytearray:
    data = bytearray(pipe.read(size))  # so that an array made of it can be written to
    if len(data) < size:
        raise EOFError
    return data
