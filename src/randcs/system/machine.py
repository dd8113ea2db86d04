"""The CPU and the BLAS that this process runs on."""

import platform
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_info


def blas_libraries() -> str:
    """The loaded BLAS libraries, with the kernels that each one chose for this CPU."""
    names = {
        " ".join(filter(None, (pool["internal_api"], pool["version"], pool.get("architecture"))))
        for pool in threadpool_info()
        if pool["user_api"] == "blas"
    }
    return ", ".join(sorted(names))


@cache
def cpu_model() -> str:
    with suppress(OSError, KeyError):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        info = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
        name = info["model name"]
        if any(character.isdigit() for character in name):
            return name
        # Virtual machines give a bare brand, which several generations share.
        return f"{name} (family {info['cpu family']}, model {info['model']})"
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    return platform.processor() or platform.machine()
