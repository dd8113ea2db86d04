"""What a run says about the rows that are stored already."""

import shutil

import pytest
from commands import run
from own_code import MINE, write_solver
from problems import DATA


@pytest.mark.slow
def test_format_1_rows_count_as_done_with_one_notice(tmp_path):
    shutil.copytree(DATA / "format1_own", write_solver(tmp_path) / "out")
    output = run(tmp_path, *MINE, "trials=4")
    assert "Nothing to run" in output and output.count('add "redo=[mine]"') == 1
