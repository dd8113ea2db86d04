"""The wheel holds the source, all of it and nothing else."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import PurePosixPath

import pytest
from problems import ROOT

pytestmark = pytest.mark.slow

SHIPPED_AS = {"src/randcs": "randcs", "baselines": "randcs/baselines", "conf": "randcs/conf"}


def tracked():
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is no git checkout")
    listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True)
    return [name for name in listed.split("\0") if (ROOT / name).is_file()]


def test_the_wheel_has_exactly_the_tracked_files(tmp_path):
    names = tracked()
    for name in names:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    used = tmp_path / "src/randcs/core/__pycache__"  # as in a checkout that has been run
    used.mkdir()
    (used / "result.cpython-311.pyc").touch()

    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}

    assert shipped == {
        f"{package}/{PurePosixPath(name).relative_to(folder)}"
        for name in names
        for folder, package in SHIPPED_AS.items()
        if name.startswith(f"{folder}/")
    }
