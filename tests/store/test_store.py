import shutil

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from commands import here, run, stored

from randcs import load_results
from randcs.core.privacy import without_paths
from randcs.store import read, write
from randcs.store.schema import SCHEMA
from randcs.store.write import Writer


@pytest.fixture(autouse=True)
def a_shard_per_row(monkeypatch):
    monkeypatch.setattr(write, "_FLUSH_SECONDS", 0)


def writer_of(folder, trials, **columns):
    writer = Writer(folder, 0)
    for trial in trials:
        writer.add({"case": "a", "trial": trial, "status": "ok", **columns})
        writer.flush_if_due()
    return writer


def files(folder):
    return sorted((folder / "trials").iterdir())


def test_the_newest_row_of_a_key_wins(tmp_path):
    writer_of(tmp_path, range(3), jaccard=0.5).close()
    writer_of(tmp_path, [1], jaccard=1.0).close()
    assert load_results(tmp_path).set_index("trial")["jaccard"].to_dict() == {0: 0.5, 1: 1, 2: 0.5}


@pytest.mark.slow
def test_a_redo_replaces_rows_that_were_stored_while_the_clock_was_fast(tmp_path):
    run(tmp_path, "methods=htp")
    (path,) = files(tmp_path / "out")
    rows = pd.read_parquet(path)
    ahead = rows.assign(finished=rows["finished"] + pd.Timedelta(hours=1), jaccard=-1.0)
    path.unlink()
    pq.write_table(
        pa.Table.from_pandas(ahead, SCHEMA).replace_schema_metadata(SCHEMA.metadata), path
    )
    run(tmp_path, "methods=htp", "redo=[htp]")
    assert stored(tmp_path)["jaccard"].tolist() == rows.sort_values("trial")["jaccard"].tolist()


def test_a_run_merges_its_own_shards_and_no_others(tmp_path):
    writer_of(tmp_path, [200, 201])
    others = files(tmp_path)
    writer = writer_of(tmp_path, range(120))
    assert len(files(tmp_path)) < 30
    writer.close()
    assert len(files(tmp_path)) == 3 and set(others) < set(files(tmp_path))
    assert len(pd.read_parquet(tmp_path / "trials")) == 122


@pytest.mark.slow
def test_shards_left_by_a_kill_during_the_merge_count_once_and_go_next_run(tmp_path, monkeypatch):
    with monkeypatch.context() as killed:
        killed.setattr(write, "remove_merged", lambda paths: None)
        writer_of(tmp_path / "out", range(4)).close()
    assert len(files(tmp_path / "out")) == 5 and len(load_results(tmp_path / "out")) == 4
    run(tmp_path, "methods=rand")
    assert len(pd.read_parquet(tmp_path / "out/trials")) == 4 + 3


def test_a_reader_misses_no_row_when_shards_are_merged_under_it(tmp_path, monkeypatch):
    writer, read_file = writer_of(tmp_path, range(5)), read._read
    monkeypatch.setattr(read, "_read", lambda path: (read_file(path), writer.close())[0])
    assert sorted(load_results(tmp_path)["trial"]) == list(range(5))


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:200], lambda data: b"", lambda data: data[:4] + bytes(300) + data[304:]],
)
def test_a_damaged_file_is_named_skipped_and_kept(tmp_path, damage):
    writer_of(tmp_path, range(3))
    victim = files(tmp_path)[1]
    victim.write_bytes(damage(victim.read_bytes()))
    with pytest.warns(UserWarning, match=victim.name):
        assert sorted(load_results(tmp_path)["trial"]) == [0, 2]
    assert victim.exists()


@pytest.mark.slow
def test_a_run_makes_up_for_a_damaged_file(tmp_path):
    run(tmp_path, "methods=rand")
    (victim,) = files(tmp_path / "out")
    victim.write_bytes(b"PAR1")
    output = run(tmp_path, "methods=rand")
    assert victim.name in output and "Running 3 rows" in output and victim.exists()


def test_a_newer_format_is_refused_by_name(tmp_path):
    writer_of(tmp_path / "out", [0])
    table = pq.read_table(files(tmp_path / "out")[0]).replace_schema_metadata(
        {"randcs.format": "99"}
    )
    pq.write_table(table, tmp_path / "out/trials/future.parquet")
    for output in (run(tmp_path, status=2), here(tmp_path, "report", "out", status=2)):
        assert "future.parquet has store format 99" in output


def test_more_rows_than_the_disk_holds_are_refused_beforehand(tmp_path):
    with pytest.raises(ValueError, match="MB free and these rows need"):
        Writer(tmp_path, shutil.disk_usage(tmp_path).total)


def test_absolute_paths_are_cut_but_stay_distinct():
    texts = [without_paths(f"cannot read '/home/{who}/my data/w.npy' at 3/4") for who in "ab"]
    assert texts[0] != texts[1]
    assert all(text.endswith("/w.npy' at 3/4") and "home" not in text for text in texts)


def test_every_column_of_loaded_rows_can_be_written_to(tmp_path):
    numbers = {"seconds": 0.5, "iterations": 3, "converged": True, "parameters": '{"F": 5}'}
    with_one_file = Writer(tmp_path, 0)
    for trial in range(2):
        with_one_file.add({"case": "a", "trial": trial, "status": "ok", **numbers})
    with_one_file.close()
    rows = load_results(tmp_path)
    for column in rows:
        rows.loc[rows.index == 0, column] = rows.loc[1, column]
    assert rows["trial"].tolist() == [1, 1]
