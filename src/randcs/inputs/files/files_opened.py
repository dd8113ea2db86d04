"""A user's file as its readers see it: expanded, if it is compressed.

A reader goes through a file more than once: for its format, its list of arrays, and each array.
An ordinary file is opened again each time. A pipe can be read only once, and a compressed file is
slow to go back in, so the bytes of those are held in memory.
"""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from randcs.core.errors import InputError
from randcs.core.system_encoding import decode
from randcs.core.system_memory import check_fits


@dataclass(frozen=True)
class _Compression:
    name: str
    signature: bytes  # a pattern for the first bytes
    open: Callable[[IO[bytes]], Any]


_COMPRESSIONS = (
    _Compression("gzip", rb"\x1f\x8b", gzip.open),
    _Compression("xz", rb"\xfd7zXZ\0", lzma.open),
    _Compression("bzip2", rb"BZh[1-9]1AY", bz2.open),  # the digit is the level
)
_SIGNATURE_BYTES = 8
_CHUNK_BYTES = 1 << 24
_MEMORY_PER_BYTE_OF_TEXT = 8  # the text, its lines and its numbers are all held at once


@dataclass(frozen=True)
class Opened:
    """A file that can be read from its start any number of times. It prints as its path.

    Attributes:
        path: the path that the user gave.
        content: the bytes of a pipe or of an expanded file. None for one that is read in place.
    """

    path: Path
    content: bytes | None = None

    def stream(self) -> IO[bytes]:
        """Open a new stream at the first byte. The caller closes it."""
        if self.content is None:
            return self.path.open("rb")
        return io.BytesIO(self.content)

    def start(self, size: int) -> bytes:
        """Return the first `size` bytes, or all if there are fewer."""
        with self.stream() as stream:
            return stream.read(size)

    def text(self) -> str:
        """Return the whole file as text, if there is the memory to read its numbers."""
        check_fits(self, _MEMORY_PER_BYTE_OF_TEXT * self.size)
        with self.stream() as stream:
            return decode(stream.read())

    @property
    def size(self) -> int:
        """Its length in bytes, once expanded."""
        if self.content is None:
            return self.path.stat().st_size
        return len(self.content)

    @property
    def suffix(self) -> str:
        """Its suffix in lower case. That of A.mtx.gz is .mtx."""
        path = self.path
        if path.suffix.lower() in (".gz", ".bz2", ".xz"):
            path = path.with_suffix("")
        return path.suffix.lower()

    def cut_short(self, kind: str, evidence: object) -> InputError:
        """Return the error for a file of this `kind` that the `evidence` shows to be incomplete."""
        return InputError(f"{self} is not a whole {kind} file: {evidence}")

    def __str__(self) -> str:
        return str(self.path)


def open_file(path: Path) -> Opened:
    """Open the file or the pipe at `path`, and expand it if its first bytes say to.

    Raises:
        InputError: it is compressed and cut short, or too large for the free memory.
    """
    file = Opened(path)
    if not path.is_file():
        with file.stream() as stream:
            file = Opened(path, _read_within_memory(stream, str(path)))
    start = file.start(_SIGNATURE_BYTES)
    for compression in _COMPRESSIONS:
        if re.match(compression.signature, start):
            return _expanded(file, compression)
    return file


def _expanded(file: Opened, compression: _Compression) -> Opened:
    try:
        with file.stream() as stream, compression.open(stream) as expanding:
            return Opened(file.path, _read_within_memory(expanding, f"{file}, once expanded,"))
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise file.cut_short(compression.name, error) from None


def _read_within_memory(stream: IO[bytes], name: str) -> bytes:
    """Read to the end, and check the memory on the way: a header's size may be missing or wrong."""
    held = io.BytesIO()
    while True:
        chunk = stream.read(_CHUNK_BYTES)
        if not chunk:
            return held.getvalue()
        size_so_far = held.tell() + len(chunk)
        # Twice, since the bytes must leave room for the numbers that are read from them.
        check_fits(f"{name} is so large that even its start", 2 * size_so_far)
        held.write(chunk)
