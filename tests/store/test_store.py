import shutil

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from commands import here, run, stored
from problems import DATA, ROOT

from randcs import load_results
from randcs.store import read, write
from randcs.store.schema import SCHEMA
from randcs.store.write import Writer
from randcs.system.privacy import without_paths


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


def test_the_stored_sample_of_format_1_opens_whole_and_resumes(tmp_path):
    """Never regenerate this sample: it stands for the results that users already have."""
    shutil.copytree(DATA / "format1", tmp_path / "out")
    rows = load_results(tmp_path / "out").sort_values(["case", "trial"], ignore_index=True)
    raw = pd.read_parquet(DATA / "format1/trials").sort_values(["case", "trial"], ignore_index=True)
    assert raw.shape == (21, 35) and (raw["status"] == "error").sum() == 3
    pd.testing.assert_frame_equal(rows[raw.columns], raw.astype(rows.dtypes[raw.columns].to_dict()))
    assert "Nothing to run" in run(tmp_path)
    run(tmp_path, "results=again")
    again = load_results(tmp_path / "again").merge(rows, on=["case", "trial"])
    assert len(again) == 18 and again["jaccard_x"].equals(again["jaccard_y"])


def test_a_format_1_folder_takes_new_rows_beside_its_untouched_files(tmp_path):
    shutil.copytree(DATA / "format1", tmp_path / "out")
    (old,) = files(tmp_path / "out")
    before = old.read_bytes()
    assert "Running 3 rows" in run(tmp_path, "methods=omp", "matrix=[gaussian,dct]")
    assert old.read_bytes() == before
    assert stored(tmp_path)["matrix"].value_counts().to_dict() == {"gaussian": 21, "dct": 3}
    raw = pd.read_parquet(tmp_path / "out/trials")
    assert len(raw) == 24 and (raw["matrix"] == "dct").sum() == 3


def test_the_stored_sample_of_format_2_opens_whole_and_resumes(tmp_path):
    """Never regenerate this sample either."""
    shutil.copytree(DATA / "format2", tmp_path / "out")
    raw, rows = pd.read_parquet(tmp_path / "out/trials"), stored(tmp_path)
    assert raw.shape == (48, 43) and raw.notna().any().drop(["budget", "duality_gap"]).all()
    assert len(rows) == 47 and set(rows["status"]) == {"ok", "error"}  # one was dropped
    kinds = ("matrix=[gaussian,rademacher,dct,fourier,correlated]", "dtype=[float64,complex128]")
    sample = (*kinds, "signal=wide", "snr_db=20", "methods=htp", "trials=4")
    assert "Nothing to run" in run(tmp_path, *sample)
    run(tmp_path, *sample, "results=again")
    again = load_results(tmp_path / "again").merge(rows, on=["case", "trial"])
    assert len(again) == 36
    np.testing.assert_allclose(again["relative_error_x"], again["relative_error_y"], rtol=1e-9)


def test_rand_matches_its_exact_law_in_every_cell_of_the_reference_run():
    rows = load_results(ROOT / "results/paper")
    rand = rows.query("method == 'rand' and kernels == 'tuned'").groupby(["n", "s"])["jaccard"]
    expected = pd.read_csv(DATA / "rand_expected.csv").set_index(["n", "s"])
    errors = (
        (rand.mean() - expected["mean_jaccard"]) / expected["sd_per_trial"] * rand.size() ** 0.5
    )
    assert len(errors) == 24 and (errors.abs() < 4).all()

    R = rows.query("kernels == 'tuned'").pivot(
        index=["n", "s", "trial"], columns="method", values="jaccard"
    )
    shared = R[["omp", "omp_batched"]].dropna()
    assert len(shared) > 4000 and shared["omp"].equals(shared["omp_batched"])
