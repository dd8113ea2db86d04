"""The machine and software that a row was measured with."""

import json
import platform
import sys
from contextlib import suppress

from randcs.core.imports import locate
from randcs.core.machine import blas_libraries, cpu_model
from randcs.trial.clock import SelfTimed
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method

_USUAL_PACKAGES = ("randcs", "numpy", "numba", "scipy", "sklearn")


def describe_machine(case: Case) -> dict[str, str]:
    """The `cpu`, `blas` and `versions` columns of a case's rows.

    Only what is loaded counts, so call it after the method has run.
    """
    versions = {"python": platform.python_version()}
    for package in (*_USUAL_PACKAGES, *_packages_of(case.method)):
        version = getattr(sys.modules.get(package), "__version__", None)
        if version:
            versions[package] = str(version)
    blas = blas_libraries()

    with suppress(Exception, SystemExit):  # if the solver cannot be had, its trials will say why
        solver = locate(case.method.solver_name)
        if isinstance(solver, SelfTimed):
            software = solver.software(case.threads)
            versions.update(software.versions)
            blas = software.blas
    return {"cpu": cpu_model(), "blas": blas, "versions": json.dumps(versions, sort_keys=True)}


def _packages_of(method: Method) -> list[str]:
    estimator = method.keywords.get("estimator")
    dotted_names = [method.target, *method.functions, str(estimator)]
    return [name.partition(".")[0] for name in dotted_names]
