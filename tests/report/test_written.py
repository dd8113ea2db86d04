"""A figure whose name changes only in its case is there once, under the new name."""

import os
from pathlib import Path

import pytest

from randcs.report.written import Written


class IgnoringCase(type(Path())):
    """A path on a disk that keeps a name's case but ignores it, as macOS and Windows do."""

    def __fspath__(self):
        folder, name = os.path.split(str(self))
        for existing in Path(folder).glob("*"):
            if existing.name.lower() == name.lower():
                return str(existing)
        return str(self)

    def rename(self, target):
        Path(os.fspath(self)).rename(str(target))


@pytest.mark.parametrize("disk", [Path, IgnoringCase])
@pytest.mark.parametrize("new_picture", [b"a picture", b"another"])
def test_a_figure_renamed_in_case_alone_is_kept_under_its_new_name(tmp_path, disk, new_picture):
    for name, picture in (("Recovery", b"a picture"), ("recovery", new_picture)):
        files = Written(disk(tmp_path))
        files.save(f"figures/{name}.pdf", picture)
        files.close(whole=True)
    left = {path.name: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    assert left == {"recovery.pdf": new_picture}
