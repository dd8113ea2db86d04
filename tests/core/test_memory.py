"""Free memory, under the limits of made-up control groups."""

from types import SimpleNamespace

import pytest

from randcs.core import machine as memory
from randcs.core.errors import InputError
from randcs.core.machine import check_fits, free_memory

ON_THE_MACHINE = 2_000_000_000


@pytest.fixture(autouse=True)
def machine(monkeypatch):
    figures = SimpleNamespace(available=ON_THE_MACHINE)
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: figures)


def join_group(root, membership):
    (root / "proc/self").mkdir(parents=True)
    (root / "proc/self/cgroup").write_text(f"{membership}\n")


def make_group(root, name, files):
    folder = root / "sys/fs/cgroup" / name
    folder.mkdir(parents=True, exist_ok=True)
    for file, contents in {"memory.stat": "anon 4", **files}.items():
        (folder / file).write_text(f"{contents}\n")


@pytest.mark.parametrize("limit", ["memory.max", "memory.high"])
def test_a_version_2_limit_holds_and_the_page_cache_counts_as_free(tmp_path, limit):
    join_group(tmp_path, "0::/job")
    stat = "anon 4\ninactive_file 1000\nactive_file 3000"
    files = {"memory.max": "max", limit: 9000, "memory.current": 8000, "memory.stat": stat}
    make_group(tmp_path, "job", files)
    assert free_memory(tmp_path) == 5000


def test_a_version_1_limit_holds_and_the_page_cache_counts_as_free(tmp_path):
    join_group(tmp_path, "5:cpu:/other\n4:memory:/job")
    stat = "anon 4\nactive_file 7\ntotal_inactive_file 1000\ntotal_active_file 3000"
    files = {"memory.limit_in_bytes": 9000, "memory.usage_in_bytes": 8000, "memory.stat": stat}
    make_group(tmp_path, "memory/job", files)
    assert free_memory(tmp_path) == 5000


@pytest.mark.parametrize("own_limit", ["max", 20_000])
def test_a_tighter_limit_on_an_enclosing_group_holds(tmp_path, own_limit):
    join_group(tmp_path, "0::/job/step")
    make_group(tmp_path, "job", {"memory.max": 9000, "memory.current": 8000})
    make_group(tmp_path, "job/step", {"memory.max": own_limit, "memory.current": 100})
    assert free_memory(tmp_path) == 1000


def test_a_limit_above_the_machines_memory_adds_none(tmp_path):
    join_group(tmp_path, "0::/job")
    make_group(tmp_path, "job", {"memory.max": 10 * ON_THE_MACHINE, "memory.current": 0})
    assert free_memory(tmp_path) == ON_THE_MACHINE


def test_without_control_groups_the_machines_memory_is_free(tmp_path):
    assert free_memory(tmp_path) == ON_THE_MACHINE


def test_what_does_not_fit_is_refused_with_both_sizes(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 1_500_000_000)
    check_fits("A", 1_500_000_000)
    with pytest.raises(InputError, match=r"^A needs 2\.00 GB of memory, and 1\.50 GB is free$"):
        check_fits("A", 2_000_000_000)
