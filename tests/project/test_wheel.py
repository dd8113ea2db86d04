"""The wheel holds the source, all of it and nothing else, and asks for what can be installed."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from importlib import import_module
from pathlib import Path, PurePosixPath

import pytest
from packaging.requirements import Requirement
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


@pytest.mark.skipif("REQUIRE_INSTALLED" not in os.environ, reason="only .ci/run installs the wheel")
def test_no_module_comes_from_the_checkout():
    for package in ("randcs", "randcs.baselines", "randcs.conf"):
        for folder in import_module(package).__path__:
            assert Path(folder).is_relative_to(sysconfig.get_path("purelib"))
    assert not {ROOT, ROOT / "src"} & {Path(folder).resolve() for folder in sys.path}


@pytest.mark.parametrize(("machine", "allowed"), [("x86_64", False), ("arm64", True)])
def test_only_an_intel_mac_is_held_to_the_last_numba_with_a_wheel_for_it(machine, allowed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    numbas = [rule for rule in map(Requirement, project["dependencies"]) if rule.name == "numba"]
    in_force = [rule.specifier for rule in numbas if not rule.marker or rule.marker.evaluate(mac)]
    assert all("0.62.1" in specifier for specifier in in_force)
    assert all("0.63.0" in specifier for specifier in in_force) == allowed
