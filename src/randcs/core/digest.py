"""The one hash function behind keys, seeds, fingerprints and the names of files."""

import hashlib
from typing import Any


def digest(*parts: Any, size: int = 8) -> str:
    """Hash some data with BLAKE2b. Stored rows rest on these digests, so they may never change.

    Args:
        parts: texts, or anything that offers its bytes. They are hashed as if joined.
        size: the digest's length in bytes.

    Returns:
        Twice `size` hexadecimal digits.
    """
    state = hashlib.blake2b(digest_size=size)
    for part in parts:
        state.update(part.encode(errors="replace") if isinstance(part, str) else part)
    return state.hexdigest()


def digest_of_value(value: Any) -> str | None:
    """A digest of any `value`'s contents, or None if it cannot be pickled. No row has one."""
    import cloudpickle

    try:
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()  # CPUs have an instruction
    except Exception:  # pickling runs the value's own code
        return None
