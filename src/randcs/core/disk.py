"""Writing a file whole or not at all, and reading text however it was saved.

The bytes go to a hidden file beside the real one, which is then renamed. A rename is atomic, so a
reader, or a kill at any moment, meets either the old file or the whole new one.
"""

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from randcs.core.errors import InputError


@contextmanager
def writing_whole(path: Path, *, durable: bool = False) -> Iterator[BinaryIO]:
    """Open a stream whose bytes become `path` once the block has ended without an error.

    Args:
        path: the file. Its folder is made if need be.
        durable: wait until the bytes are on the disk, so that they outlast a power cut.

    Yields:
        A binary stream.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    hidden = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        with hidden.open("wb") as stream:
            yield stream
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        hidden.replace(path)
    except OSError as error:  # the hidden name would mean nothing to the user
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        hidden.unlink(missing_ok=True)


def save_bytes(path: Path, data: bytes) -> Path:
    """Write `data` to `path`, whole or not at all, and return the path."""
    with writing_whole(path) as stream:
        stream.write(data)
    return path


def leads_outside(folder: Path, path: Path) -> bool:
    """Whether `path` lies outside `folder`, once the links in both are followed."""
    # `Path.resolve` would raise on a loop of links.
    return not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def inside(folder: Path, name: str | Path) -> Path:
    """Return `folder / name` to write in, unless it leads outside: the folder may be a stranger's.

    A file for `writing_whole` needs only its folder checked, since the rename replaces a link.
    """
    path = folder / name
    if leads_outside(folder, path):
        raise InputError(
            f"{path} leads outside {folder}, so nothing is written there; "
            "remove the link, or put a copy of what it leads to in its place"
        )
    return path


# --- Text from bytes, however an editor or a spreadsheet saved it.

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(start: bytes) -> str:
    """Return the name of the encoding that `start`, a file's first bytes, shows."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding

    # UTF-16 without a mark shows by its zero bytes, which UTF-8 text never has: "12" is
    # 31 00 32 00 in little-endian order. Plain ASCII has one in two bytes; half of that will do.
    sample = start[:256]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return "utf-8-sig"  # which reads UTF-8 with a mark or without


def decode(data: bytes) -> str:
    """Return the text of a file's `data`, as `decode_or_guess` reads it."""
    text, _ = decode_or_guess(data)
    return text


def decode_or_guess(data: bytes) -> tuple[str, bool]:
    """Decode a file's `data`.

    Returns:
        The text, and whether its encoding is a guess. Bytes that are not Unicode are in some code
        page, and nothing in a file says which. They are read in Windows's Western one.
    """
    try:
        return data.decode(encoding_of(data)), False
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace"), True
