"""The rival methods. Each takes a k × n matrix, never writes to it, and returns a `Result`."""

from randcs.baselines.amp import amp
from randcs.baselines.biht import biht, biht_l2, nbiht
from randcs.baselines.dws import dws
from randcs.baselines.fista import fista
from randcs.baselines.gpsr import gpsr
from randcs.baselines.htp import htp
from randcs.baselines.omp import omp
from randcs.baselines.omp_batched import omp_batched
from randcs.baselines.oracle import oracle
from randcs.baselines.regressor import regressor

__all__ = [
    "amp",
    "biht",
    "biht_l2",
    "dws",
    "fista",
    "gpsr",
    "htp",
    "nbiht",
    "omp",
    "omp_batched",
    "oracle",
    "regressor",
]
