"""The data that a function reads, as its entry lists them under `_files_`.

Each glob stands in a row's fingerprint as a function does, with a digest of its files for a
version. So new weights are an edit like any other, and the row itself says which files it rests on.
"""

import glob
import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from randcs.core.errors import InputError
from randcs.core.privacy import without_paths
from randcs.core.values import LONGEST_PROSE, listed, text
from randcs.trial.code.modules import version_of

_MARK = "#files"


def stated_globs(at: str, stated: Any) -> tuple[str, ...]:
    """Read the `_files_` that stand `at` this key."""
    globs = listed(at, stated) if stated else []
    return tuple(sorted({text(at, pattern, LONGEST_PROSE) for pattern in globs}))


def name_of(pattern: str) -> str:
    """What a fingerprint calls a glob. That has no room for a space, an @ or an absolute path."""
    return quote(without_paths(pattern), safe="/*?[]!") + _MARK


def globs_among(names: Iterable[str]) -> tuple[str, ...]:
    """The globs behind a fingerprint's `names`, but for those whose paths were cut short."""
    globs = [unquote(name.removesuffix(_MARK)) for name in names if name.endswith(_MARK)]
    return tuple(sorted(pattern for pattern in globs if "…" not in pattern))


def files_of(pattern: str) -> list[Path]:
    """The files that a glob matches, with all those in any folder that it does."""
    path = Path(pattern).expanduser()
    # A file's own name may have a bracket. `Path.glob` takes no absolute pattern.
    matches = [path] if path.exists() else glob.glob(str(path), recursive=True)  # noqa: PTH207
    places = map(Path, matches)
    files = {file for place in places for file in (place, *place.rglob("*")) if file.is_file()}
    if not files:
        raise InputError(
            f"_files_ has {pattern}, which is no file; paths start at the current folder"
        )
    return sorted(files)


def version_of_files(files: list[Path]) -> str:
    """A digest of their names and contents."""
    parts = []
    for file in files:
        with file.open("rb") as stream:
            parts.append((file.as_posix(), hashlib.file_digest(stream, "sha256").hexdigest()))
    return version_of(*parts)
