"""The CPU and the BLAS that this process runs on, and how much memory it may still take."""

import platform
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info

from randcs.core.errors import InputError

# Outside x86, Linux has no "model name", or one as vague as "ARMv8 Processor". These fields of
# /proc/cpuinfo tell the chips apart there. The first of each group shows the architecture.
_FIELDS_WITHOUT_A_MODEL_NAME = (
    ("CPU implementer", "CPU part"),  # ARM
    ("cpu",),  # POWER
    ("mvendorid", "marchid"),  # RISC-V
)


def blas_libraries() -> str:
    """Name the loaded BLAS libraries, each with the kernels that it chose for this CPU.

    Returns:
        A text such as "openblas 0.3.27 Haswell", with commas between several.
    """
    names = set()
    for library in threadpool_info():
        if library["user_api"] == "blas":
            words = (library["internal_api"], library["version"], library.get("architecture"))
            names.add(" ".join(word for word in words if word))
    return ", ".join(sorted(names)) or _numpys_blas()


def _numpys_blas() -> str:
    """The one that NumPy was built with. threadpoolctl does not see Apple's Accelerate."""
    import numpy as np

    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]
    words = (blas["name"], blas.get("version"))
    return " ".join(word for word in words if word and word != "unknown")


@cache
def cpu_model() -> str:
    """Name the CPU, as closely as the operating system does."""
    with suppress(OSError, KeyError):
        return _linux_cpu_model()
    with suppress(OSError, subprocess.CalledProcessError):
        return _macos_cpu_model()
    return platform.processor() or platform.machine()


def _linux_cpu_model() -> str:
    values = _cpuinfo()
    for fields in _FIELDS_WITHOUT_A_MODEL_NAME:
        if fields[0] in values:
            return _named_by_fields(values, fields)
    name = values["model name"][-1]
    if any(character.isdigit() for character in name):
        return name
    # Virtual machines give a bare brand, such as "AMD EPYC", which several generations share.
    return f"{name} (family {values['cpu family'][-1]}, model {values['model'][-1]})"


def _cpuinfo() -> dict[str, list[str]]:
    """Each field of /proc/cpuinfo, with its value on each core."""
    values: dict[str, list[str]] = {}
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        field, _, value = line.partition(":")
        values.setdefault(field.strip(), []).append(value.strip())
    return values


def _named_by_fields(values: dict[str, list[str]], fields: tuple[str, ...]) -> str:
    """As in "aarch64 (CPU implementer 0x41, CPU part 0xd05+0xd0b)", for two kinds of core."""
    parts = []
    for field in fields:
        if field in values:
            distinct = sorted(set(values[field]))
            parts.append(f"{field} {'+'.join(distinct)}")
    return f"{platform.machine()} ({', '.join(parts)})"


def _macos_cpu_model() -> str:
    command = ["sysctl", "-n", "machdep.cpu.brand_string"]
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()


# --- How much memory this process may still take.
#
# In a container or a batch job, psutil reports the whole machine, though the kernel kills a process
# at the limit of its control group (cgroup). So the limits of the process's own group, and of each
# group above it, are read too, and the tightest one counts.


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
