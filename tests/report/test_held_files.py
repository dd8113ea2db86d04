"""Windows lets no program replace or remove a file that a viewer has open."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from commands import here
from problems import DATA

from randcs import load_results
from randcs.report.build import write_report
from randcs.store.records import Record

pytestmark = pytest.mark.slow

HELD = "figures/fig1_accuracy.csv"


@contextmanager
def held(path):
    def refusing(change):
        def changed(self, *targets, **options):
            if path in map(Path.absolute, (self, *targets)):
                raise PermissionError(13, "Access is denied")
            return change(self, *targets, **options)

        return changed

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", refusing(Path.replace))
        patch.setattr(Path, "unlink", refusing(Path.unlink))
        yield


@pytest.fixture
def folder(tmp_path, undrawn):
    shutil.copytree(DATA / "format1", tmp_path, dirs_exist_ok=True)
    here(tmp_path, "report", ".")
    return tmp_path


def test_a_held_file_is_named_and_the_rest_is_written(folder):
    before = {name: (folder / name).read_bytes() for name in (HELD, "index.html")}
    with held(folder / HELD):
        output = here(folder, "drop", ".", "trial=0", status=1)
    assert f"{Path(HELD)} is out of date" in output
    assert [name for name in before if (folder / name).read_bytes() == before[name]] == [HELD]

    here(folder, "report", ".")
    assert (folder / HELD).read_bytes() != before[HELD]


def test_a_held_file_of_a_figure_that_is_gone_is_removed_by_the_next_report(folder):
    here(folder, "report", ".", "--y", "success")
    shutil.rmtree(folder / "studies")
    with held(folder / "figures/success.pdf"):
        assert "success.pdf is out of date" in here(folder, "report", ".", status=1)
    here(folder, "report", ".")
    assert not list(folder.glob("figures/success*"))


def test_a_stored_figure_with_a_devices_name_gets_its_studys_in_front(folder):
    earlier = Record("randcs run", "paper", figures={"aux": {"y": "jaccard"}})
    write_report(load_results(folder), [earlier], folder, "")
    assert [path.name for path in folder.glob("figures/*aux.pdf")] == ["paper_aux.pdf"]
