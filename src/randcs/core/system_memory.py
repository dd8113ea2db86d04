"""How much memory this process may still take.

In a container or a batch job, psutil reports the whole machine, though the kernel kills a process
at the limit of its control group (cgroup). So the limits of the process's own group, and of each
group above it, are read too, and the tightest one counts.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from randcs.core.errors import InputError


@dataclass(frozen=True)
class _Limit:
    """Where the kernel shows one kind of limit.

    Attributes:
        controller: its name in /proc/self/cgroup, and its folder in /sys/fs/cgroup.
        limit_file: the file in a group's folder with the limit, in bytes.
        usage_file: the one with the bytes in use, which include the page cache.
        cache_keys: the keys of the page cache's bytes in memory.stat.
    """

    controller: str
    limit_file: str
    usage_file: str
    cache_keys: tuple[str, ...] = ("active_file", "inactive_file")


_LIMITS = (
    # Version 2 of cgroups has one tree, with no name. Above "high" a process is all but stalled.
    _Limit("", "memory.max", "memory.current"),
    _Limit("", "memory.high", "memory.current"),
    # Version 1.
    _Limit(
        "memory",
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        cache_keys=("total_active_file", "total_inactive_file"),
    ),
)


def free_memory(root: Path = Path("/")) -> int:
    """Return the bytes to be had without swapping, within a container's or a batch job's limits.

    Args:
        root: the folder that holds `proc` and `sys`.
    """
    on_the_machine = int(psutil.virtual_memory().available)
    return min([on_the_machine, *_free_under_each_limit(root)])


def check_fits(what: object, size: int) -> None:
    """Raise an `InputError` that names `what`, if its `size` in bytes is more than is free."""
    free = free_memory()
    if size > free:
        raise InputError(f"{what} needs {gigabytes(size)} of memory, and {gigabytes(free)} is free")


def gigabytes(size: float) -> str:
    """Write a `size` in bytes as in "1.50 GB"."""
    return f"{size / 1e9:,.2f} GB"


def _free_under_each_limit(root: Path) -> Iterator[int]:
    try:
        memberships = (root / "proc/self/cgroup").read_text().split()
    except OSError:  # not Linux
        return
    for limit in _LIMITS:
        tree = root / "sys/fs/cgroup" / limit.controller
        for group in _enclosing_groups(memberships, limit.controller):
            with suppress(OSError, ValueError):  # no such group, or its limit is "max"
                yield _free_in_group(tree / group, limit)


def _enclosing_groups(memberships: list[str], controller: str) -> Iterator[Path]:
    """The process's own group and those above it, from lines such as "4:memory:/slurm/job"."""
    for line in memberships:
        fields = line.split(":", 2)
        if len(fields) == 3 and fields[1] == controller:
            own_group = Path(fields[2].lstrip("/"))
            yield own_group
            yield from own_group.parents


def _free_in_group(folder: Path, limit: _Limit) -> int:
    allowed = int((folder / limit.limit_file).read_text())
    used = int((folder / limit.usage_file).read_text())
    # The page cache counts as free, since the kernel gives it up before it kills anything.
    cached = 0
    for line in (folder / "memory.stat").read_text().splitlines():
        key, _, size = line.partition(" ")
        if key in limit.cache_keys:
            cached += int(size)
    return allowed - used + cached
