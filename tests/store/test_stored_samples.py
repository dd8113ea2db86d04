"""A folder of each released format opens whole, counts as done, and has the bits of today's draws.

Never make these samples again: they stand for the results that users already have.
"""

import shutil

import pandas as pd
import pytest
from commands import TINY, run, stored
from made_up import cases, run_job
from problems import DATA

from randcs import load_results
from randcs.store.read import as_loaded
from randcs.sweep.pools.protocol import Job

pytestmark = pytest.mark.slow

KEY = ["case", "trial"]
KINDS = ("matrix=[gaussian,rademacher,dct,fourier,correlated]", "dtype=[float64,complex128]")

# For each sample, the command behind those of its rows that need no file of a user's.
COMMANDS = {
    "format1": (),
    "format2": (*KINDS, "signal=wide", "snr_db=20", "methods=htp", "trials=4"),
    "format3": (
        *("matrix=[conditioned,coherent,correlated]", "signal=[bernoulli,wide]", "noise=flips"),
        *("parameters={kappa:[2,50],F:3,flips:0.1}", "methods=oracle", "trials=2"),
    ),
    "format4": ("fixed_matrix=true", "matrix=[gaussian,rademacher,dct]", "s=[3,4]", "methods=htp"),
}


def as_stored(sample):
    return pd.read_parquet(DATA / sample / "trials").sort_values(KEY, ignore_index=True)


@pytest.mark.parametrize(
    ("sample", "shape", "counting"),
    [
        ("format1", (21, 35), 21),
        ("format2", (48, 43), 47),
        ("format3", (28, 53), 28),
        ("format4", (27, 55), 27),
    ],
)
def test_every_stored_value_of_a_row_that_counts_is_loaded(sample, shape, counting):
    raw = as_stored(sample)
    rows = load_results(DATA / sample).sort_values(KEY, ignore_index=True)
    assert raw.shape == shape and len(rows) == counting and set(rows["status"]) == {"ok", "error"}
    kept = raw.merge(rows[KEY]).astype(rows.dtypes[raw.columns].to_dict())  # one was dropped
    pd.testing.assert_frame_equal(rows[raw.columns], kept)


@pytest.mark.parametrize(
    ("sample", "empty"),
    [
        ("format2", {"budget", "duality_gap"}),
        ("format3", {"budget", "duality_gap", "matrix_digest", "snr_db", "time_limit", "traces"}),
    ],
)
def test_a_sample_has_a_value_in_nearly_every_column(sample, empty):
    raw = as_stored(sample)
    assert set(raw.columns[raw.isna().all()]) == empty


@pytest.mark.parametrize("sample", COMMANDS)
def test_its_rows_count_as_done(sample, tmp_path):
    shutil.copytree(DATA / sample, tmp_path / "out")
    assert "Nothing to run" in run(tmp_path, *COMMANDS[sample])


@pytest.mark.parametrize("sample", COMMANDS)
def test_its_trials_give_the_same_answers_today(sample):
    rows = load_results(DATA / sample).set_index(KEY)
    for case in cases(*TINY, *COMMANDS[sample]):
        then, now = rows.loc[case.key, 1], run_job(Job(case, 1))
        assert now["jaccard"] == then["jaccard"]
        if now["relative_error"] is not None:
            assert now["relative_error"] == pytest.approx(then["relative_error"], rel=1e-9)


@pytest.mark.parametrize("load", [load_results, lambda _: as_loaded(as_stored("format2"))])
def test_rho_and_span_of_format_2_are_parameters(load):
    rows = load(DATA / "format2").query("method == 'htp' and signal == 'wide'")
    assert set(rows["parameters"]) == {'{"span": 100.0}', '{"rho": 0.5, "span": 100.0}'}


def test_each_parameter_and_measure_of_format_3_has_a_column():
    rows = load_results(DATA / "format3")
    own = rows[rows["problem"] == "parts.make"]
    assert set(rows["kappa"].dropna()) == {2, 50} and set(own["fault"]) == {"raises"}
    assert own["close"].dtype == "boolean" and own["worst"].notna().all()
    assert own["measure_errors"].str.contains("no such thing").all() and "bad" not in rows


def test_format_4_keeps_a_fixed_matrix_a_set_up_and_the_call_of_a_matlab_problem():
    rows = load_results(DATA / "format4")
    net, matlab = rows[rows["method"] == "net"], rows[rows["problem"].notna()]
    assert len(net) == 3 and net["fixed_matrix"].all() and not matlab["fixed_matrix"].any()
    assert net["extras"].str.contains("setup_seconds").all()
    assert matlab["problem_entry"].str.contains("make(n, k, s)", regex=False).tolist() == [True] * 3


class TestOldFilesBesideNewOnes:
    @pytest.fixture(scope="class")
    @classmethod
    def folder(cls, tmp_path_factory):
        folder = tmp_path_factory.mktemp("mixed")
        for sample in ("format1", "format2"):
            shutil.copytree(DATA / sample, folder / "out", dirs_exist_ok=True)
        assert "Running 3 rows" in run(folder, "methods=omp", "matrix=[gaussian,coherent]")
        return folder

    def test_the_old_files_are_not_touched(self, folder):
        for old in (*DATA.glob("format1/trials/*"), *DATA.glob("format2/trials/*")):
            assert (folder / "out/trials" / old.name).read_bytes() == old.read_bytes()

    def test_they_load_together(self, folder):
        rows = stored(folder)
        assert len(rows) == 21 + 47 + 3 and rows["F"].dropna().tolist() == [10] * 3

    def test_pandas_reads_them_together_with_the_newest_columns(self, folder):
        raw = pd.read_parquet(folder / "out/trials")
        assert len(raw) == 21 + 48 + 3 and raw["parameters"].dropna().tolist() == ['{"F": 10}'] * 3
