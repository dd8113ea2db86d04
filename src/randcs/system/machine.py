"""The CPU and the BLAS that this process runs on."""

import platform
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_info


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
    return ", ".join(sorted(names))


@cache
def cpu_model() -> str:
    """Name the CPU, as closely as the operating system does."""
    with suppress(OSError, KeyError):
        return _linux_cpu_model()
    with suppress(OSError, subprocess.CalledProcessError):
        return _macos_cpu_model()
    return platform.processor() or platform.machine()


def _linux_cpu_model() -> str:
    info = {}
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        key, _, value = line.partition(":")
        info[key.strip()] = value.strip()
    name = info["model name"]
    if any(character.isdigit() for character in name):
        return name
    # Virtual machines give a bare brand, such as "AMD EPYC", which several generations share.
    return f"{name} (family {info['cpu family']}, model {info['model']})"


def _macos_cpu_model() -> str:
    command = ["sysctl", "-n", "machdep.cpu.brand_string"]
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
