"""The CPU and the BLAS that this process runs on."""

import platform
import subprocess
from contextlib import suppress
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_info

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
