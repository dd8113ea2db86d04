"""Writing a file whole or not at all.

The bytes go to a hidden file beside the real one, which is then renamed. A rename is atomic, so a
reader, or a kill at any moment, meets either the old file or the whole new one.
"""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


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
