"""A user's file as its readers see it: expanded, if it is compressed."""

import bz2
import gzip
import io
import lzma
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from randcs.core.errors import InputError
from randcs.system.encoding import decode
from randcs.system.memory import check_fits

_PACKED: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip),
    b"\xfd7zXZ\0": ("xz", lzma),
    **{b"BZh%d1AY" % level: ("bzip2", bz2) for level in range(1, 10)},
}
_CHUNK = 1 << 24
_BYTES_PER_BYTE = 8  # of text: itself, its lines and its numbers, all at once


@dataclass(frozen=True)
class Opened:
    """`content` holds the bytes of a compressed file or a pipe. Others are read in place."""

    path: Path
    content: bytes | None = None

    def stream(self) -> IO[bytes]:
        return self.path.open("rb") if self.content is None else io.BytesIO(self.content)

    def start(self, size: int) -> bytes:
        with self.stream() as stream:
            return stream.read(size)

    def text(self) -> str:
        check_fits(self, _BYTES_PER_BYTE * self.size)
        return decode(self.start(-1))

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.content is None else len(self.content)

    @property
    def suffix(self) -> str:
        """That of A.mtx.gz is .mtx."""
        packed = self.path.suffix.lower() in (".gz", ".bz2", ".xz")
        return (self.path.with_suffix("") if packed else self.path).suffix.lower()

    def cut_short(self, kind: str, evidence: object) -> InputError:
        return InputError(f"{self} is not a whole {kind} file: {evidence}")

    def __str__(self) -> str:
        return str(self.path)


def open_file(path: Path) -> Opened:
    file = Opened(path)
    if not path.is_file():  # a pipe can be read only once
        with file.stream() as stream:
            file = Opened(path, _all_of(stream, str(path)))
    start = file.start(8)
    for magic, (kind, library) in _PACKED.items():
        if start.startswith(magic):
            try:
                with file.stream() as stream, library.open(stream) as expanded:
                    return Opened(path, _all_of(expanded, f"{path}, once expanded,"))
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
                raise file.cut_short(kind, error) from None
    return file


def _all_of(stream: IO[bytes], name: str) -> bytes:
    """No header's word is taken for the size. What is held must leave room for its numbers."""
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_fits(f"{name} is so large that even its start", 2 * (held.tell() + len(chunk)))
        held.write(chunk)
    return held.getvalue()
