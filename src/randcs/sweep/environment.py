"""The machine and software that a row was measured with."""

import json
import platform
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from threadpoolctl import threadpool_info

from randcs.sweep.spec import Method

_ALWAYS = ("randcs", "numpy", "numba")
_IF_LOADED = ("scipy", "sklearn")


@cache
def describe_machine(method: Method) -> dict[str, str]:
    """The `cpu`, `blas` and `versions` columns, once the method has been run."""
    named = (method.target, str(json.loads(method.settings).get("estimator", "")))
    packages = {*_ALWAYS, *_IF_LOADED, *(name.partition(".")[0] for name in named)}
    versions = {name: getattr(sys.modules.get(name), "__version__", None) for name in packages}
    versions["python"] = platform.python_version()
    return {
        "cpu": cpu_model(),
        "blas": blas_libraries(),
        "versions": json.dumps({k: str(v) for k, v in versions.items() if v}, sort_keys=True),
    }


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
