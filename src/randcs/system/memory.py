"""How much memory this process may still take."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

from randcs.core.errors import InputError

# For cgroup v2 and v1: the folder, a limit, the usage, and the prefix of the page cache's figures.
_CGROUPS = (
    ("", "memory.max", "memory.current", ""),
    ("", "memory.high", "memory.current", ""),  # above it a process is all but stalled
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def free_memory(root: Path = Path("/")) -> int:
    """Bytes to be had without swapping, within the limits of a container or a batch job."""
    return min([int(psutil.virtual_memory().available), *_cgroup_headroom(root)])


def check_fits(what: object, size: int) -> None:
    """Refuse to load something that needs more bytes than are free."""
    if size > (free := free_memory()):
        raise InputError(f"{what} needs {gigabytes(size)} of memory, and {gigabytes(free)} is free")


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.2f} GB"


def _cgroup_headroom(root: Path) -> Iterator[int]:
    try:
        groups = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().split()]
    except OSError:
        return
    for controller, limit, usage, prefix in _CGROUPS:
        for own in (Path(g[-1].lstrip("/")) for g in groups if g[1:2] == [controller]):
            for group in (own, *own.parents):
                folder = root / "sys/fs/cgroup" / controller / group
                with suppress(OSError, ValueError):  # no such group, or "max"
                    free = int((folder / limit).read_text()) - int((folder / usage).read_text())
                    words = (folder / "memory.stat").read_text().split()
                    stat = dict(zip(words[::2], map(int, words[1::2]), strict=True))
                    yield free + sum(
                        stat.get(f"{prefix}{age}_file", 0) for age in ("active", "inactive")
                    )
