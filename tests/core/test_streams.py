"""On Windows, output into a file or a pipe is in a code page that lacks most letters."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys, randcs

def talkative(A, b):
    print("\\u2113 of the solver")
    return A.T @ b

rows = randcs.run(
    n=16, k=8, s=2, trials=1, workers=1, report=False, methods=[talkative],
    method={"talkative": {"_label_": "\\u21131 ours"}},
)
print(*rows["status"], sys.stdout.errors)
"""


@pytest.mark.slow
def test_a_letter_that_cannot_be_printed_ends_neither_a_run_nor_a_trial(tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment)
    assert b"? of the solver" in output and b"?1 ours" in output
    assert output.split()[-2:] == [b"ok", b"strict"]
