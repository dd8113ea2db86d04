"""The files that a command is asked to write."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from randcs.core.errors import InputError
from randcs.core.terminal import check_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def check_output(
    flag: str, path: Path, suffixes: tuple[str, ...], inputs: Sequence[Path] = ()
) -> None:
    """Raise `InputError` unless the `path` given to a `flag` can be written, and is no input."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path} must end in one of {', '.join(suffixes)}")
    check_path(f"{flag} ", path)
    if path.exists() and any(path.samefile(source) for source in inputs):
        raise InputError(f"{flag} {path} would overwrite an input; give another name")
    # Missing folders will be made, in the nearest one that exists.
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{flag} {path} cannot be written")


def save_picture(figure: "Figure", path: Path) -> Path:
    """Write a `figure` in the format that the `path`'s suffix names, and return where."""
    from randcs.report.plots.frame import save_figure

    picture_format = path.suffix.removeprefix(".").lower()
    (written,) = save_figure(figure, path.with_suffix(""), [picture_format])
    return written
