"""A printed command can be pasted into any shell, and what Windows forbids is refused."""

import json
import shutil
import subprocess
import sys
from pathlib import PurePath
from types import SimpleNamespace

import pytest
from commands import here

from randcs.core.terminal import check_path, command_of, without_single_quotes

HARMLESS = ["s=[10,20]", "a,b", "my folder", "it's", "a&b|c", "#1", "~x", "=x", "@x", "*", "", "ℓ1"]
LIVE = ["${n}", "`id`", 'say "no"', "wow!", "%PATH%", "a\\\\b", "end\\", "two\nlines", "it's $x"]


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(
        "randcs.core.terminal.sys", SimpleNamespace(**vars(sys) | {"platform": "win32"})
    )


@pytest.mark.slow
@pytest.mark.parametrize("shell", ["sh", "bash", "zsh"])
def test_a_shell_gives_back_the_words_of_a_command(shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    words = [*HARMLESS, *LIVE, "results\\mine"]
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    assert json.loads(subprocess.check_output([shell, "-c", command_of(echo + words)])) == words


def test_an_ordinary_command_has_only_double_quotes_on_windows_too(on_windows):
    words = ["randcs", "replay", "results\\mine", "--method", "a,b", "s=[1,2]", "k=3"]
    assert command_of(words) == 'randcs replay "results\\mine" --method "a,b" "s=[1,2]" k=3'


def test_what_double_quotes_cannot_hold_is_written_for_powershell_alone(on_windows):
    assert command_of(["randcs", "Ann's $x&y"]) == "& 'randcs' 'Ann''s $x&y'"


def test_the_single_quotes_that_cmd_passes_on_are_taken_off(tmp_path):
    output = here(tmp_path, "run", "'s=[2,3]'", "'k=${n}'", "--cfg", "job")
    assert "s:\n- 2\n- 3\n" in output and "k: ${n}\n" in output


def test_a_word_that_cmd_has_split_is_refused_with_the_quotes_to_use(tmp_path):
    assert "double quotes" in here(tmp_path, "report", "'my", "folder'", status=2)


def test_quotes_inside_a_word_stay():
    words = ["study='1.10'", "_call_=x = A'", "'tis"]
    assert without_single_quotes(words) == words


@pytest.mark.parametrize("path", ["aux", "out/NUL.txt/a", "a:b:c", "why?", "dot.", "space /a"])
def test_a_folder_that_windows_forbids_is_refused_there(tmp_path, on_windows, path):
    assert "Windows forbids" in here(tmp_path, "run", f"results={path}", status=2)
    assert "Windows forbids" in here(tmp_path, "report", ".", "--out", path, status=2)
    saving = ["replay", ".", "--method", "sp", "--save", f"{path}/a.mat"]
    assert "Windows forbids" in here(tmp_path, *saving, status=2)


@pytest.mark.parametrize("path", ["C:\\data\\auxiliary", "..\\out", "\\\\host\\share\\a.b", "."])
def test_an_ordinary_path_of_windows_is_taken(on_windows, path):
    assert check_path("results=", PurePath(path)) is None


@pytest.mark.parametrize("name", ["aux", "Con", "COM1"])
def test_no_figure_is_named_after_a_device_on_any_system(tmp_path, name):
    assert "Windows" in here(tmp_path, "run", f"+figures.{name}.y=success", status=2)
