"""The machine and software that a row was measured with."""

import json
import platform
import sys

from randcs.methods.entry import Method
from randcs.system.machine import blas_libraries, cpu_model

_ALWAYS = ("randcs", "numpy", "numba")
_IF_LOADED = ("scipy", "sklearn")


def describe_machine(method: Method) -> dict[str, str]:
    """The `cpu`, `blas` and `versions` columns, once the method has been run."""
    named = (method.target, *method.functions, str(json.loads(method.settings).get("estimator")))
    packages = {*_ALWAYS, *_IF_LOADED, *(name.partition(".")[0] for name in named)}
    versions = {name: getattr(sys.modules.get(name), "__version__", None) for name in packages}
    versions["python"] = platform.python_version()
    return {
        "cpu": cpu_model(),
        "blas": blas_libraries(),
        "versions": json.dumps({k: str(v) for k, v in versions.items() if v}, sort_keys=True),
    }
