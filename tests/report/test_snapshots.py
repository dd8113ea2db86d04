"""Every word and number of the reports on some small stored folders.

`make snapshots` rewrites the snapshots, so that a change shows as a git diff. The folders hold
real runs, whose commands are in their records. Their `cpu` and `workers` were edited afterwards.
"""

import shutil

import pytest
from commands import here
from problems import DATA
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

pytestmark = pytest.mark.slow

# The folder, and the command's flags.
REPORTS = {
    # Three cells of the paper: verdicts, speed-ups, both kernels, two CPUs and worker counts.
    "paper": ["reports/paper"],
    # Tuning, comparisons, a median, published points, a caption, and a style with maths.
    "rivals": ["reports/rivals"],
    # A user's problem, parameter and measures, with failures. A second study has convergence.
    "own": ["reports/own"],
    # A phase diagram and transitions, under a precision.
    "phase": ["reports/phase"],
    # Channels on a complex operator by SNR, a one-bit study, and a remembered --y.
    "forms": ["reports/forms"],
    "format2": ["format2"],
    "format3": ["format3"],
    "view": ["reports/forms", "--x", "channels", "--y", "iterations"],
}
PICTURES = (".pdf", ".svg", ".png")


class PlainText(SingleFileSnapshotExtension):
    """A file for each snapshot. It is read as text, so git may convert its line ends."""

    file_extension = "txt"
    _write_mode = WriteMode.TEXT  # syrupy has no public name for this


def transcript(printed, folder, stored):
    """What was `printed`, the names of the folder's files but those `stored`, and their texts."""
    names = sorted(files_in(folder) - stored)
    parts = {"printed": printed.replace("\\", "/"), "files": "".join(f"{n}\n" for n in names)}
    for name in names:
        # .report.json has digests of our source code, and a record has the time of day.
        if not name.endswith((*PICTURES, ".json")):
            parts[name] = (folder / name).read_bytes().decode("utf-8")
    return "\n".join(f"======== {name}\n{text}" for name, text in parts.items())


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_keeps_its_text(name, tmp_path, undrawn, snapshot):
    source, *flags = REPORTS[name]
    folder = shutil.copytree(DATA / source, tmp_path / "out")
    stored = files_in(folder)
    printed = here(tmp_path, "report", "out", *flags)
    assert transcript(printed, folder, stored) == snapshot(extension_class=PlainText)
