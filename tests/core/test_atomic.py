"""A file is written whole or not at all."""

import errno
import os

import pytest

from randcs.core.disk import save_bytes, writing_whole


@pytest.fixture
def path(tmp_path):
    """A file that holds b"old", alone in its folder."""
    path = tmp_path / "rows.bin"
    path.write_bytes(b"old")
    return path


def folder_of(path):
    return {each.name: each.read_bytes() for each in path.parent.iterdir()}


def test_saving_replaces_the_file_and_leaves_no_other(path):
    assert save_bytes(path, b"new") == path
    assert folder_of(path) == {"rows.bin": b"new"}


def test_missing_folders_are_made(tmp_path):
    path = tmp_path / "a/b/rows.bin"
    save_bytes(path, b"new")
    assert path.read_bytes() == b"new"


def test_until_the_block_ends_a_reader_meets_only_the_old_file(path):
    with writing_whole(path) as stream:
        stream.write(b"new")
        stream.flush()
        visible = {name: data for name, data in folder_of(path).items() if name[0] != "."}
        assert visible == {"rows.bin": b"old"}


@pytest.mark.parametrize("failure", [ValueError, OSError, KeyboardInterrupt])
def test_a_failure_halfway_leaves_the_old_file_and_no_other(path, failure):
    with pytest.raises(failure), writing_whole(path) as stream:
        stream.write(b"ne")
        raise failure
    assert folder_of(path) == {"rows.bin": b"old"}


def test_of_two_writers_at_once_the_last_to_end_wins_whole(path):
    with writing_whole(path) as stream:
        stream.write(b"slow")
        stream.flush()
        save_bytes(path, b"a quick one")
    assert folder_of(path) == {"rows.bin": b"slow"}


def test_an_error_names_the_real_file_and_keeps_its_cause(path):
    with pytest.raises(OSError) as caught, writing_whole(path) as stream:
        raise OSError(errno.ENOSPC, "No space left on device", stream.name)
    assert caught.value.filename == str(path)
    assert caught.value.errno == errno.ENOSPC


def test_a_durable_file_is_synced_whole_before_it_takes_the_name(path, monkeypatch):
    at_sync = []

    def fsync(descriptor):
        at_sync.append((os.fstat(descriptor).st_size, path.read_bytes()))

    monkeypatch.setattr(os, "fsync", fsync)
    with writing_whole(path, durable=True) as stream:
        stream.write(b"12345")
    assert at_sync == [(5, b"old")]


def test_the_file_gets_the_permissions_of_an_ordinary_one(path):
    saved = save_bytes(path.with_name("other.bin"), b"new")
    assert saved.stat().st_mode == path.stat().st_mode
