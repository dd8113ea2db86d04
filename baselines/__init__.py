"""The rival methods. Each takes a k × n matrix, never writes to it, and returns a `Result`.

Each file here holds the function of its name, and needs no line below but for type checkers.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from randcs.core.values import unwrapping

if TYPE_CHECKING:
    from randcs.baselines.amp import amp as amp
    from randcs.baselines.biht import biht as biht
    from randcs.baselines.biht import biht_l2 as biht_l2
    from randcs.baselines.biht import nbiht as nbiht
    from randcs.baselines.bp import bp as bp
    from randcs.baselines.cosamp import cosamp as cosamp
    from randcs.baselines.dws import dws as dws
    from randcs.baselines.fista import fista as fista
    from randcs.baselines.glmnet import glmnet as glmnet
    from randcs.baselines.gpsr import gpsr as gpsr
    from randcs.baselines.htp import htp as htp
    from randcs.baselines.ist import ist as ist
    from randcs.baselines.l1_ls import l1_ls as l1_ls
    from randcs.baselines.niht import niht as niht
    from randcs.baselines.omp import omp as omp
    from randcs.baselines.omp_batched import omp_batched as omp_batched
    from randcs.baselines.oracle import oracle as oracle
    from randcs.baselines.picasso import picasso as picasso
    from randcs.baselines.regressor import regressor as regressor
    from randcs.baselines.sbl import sbl as sbl
    from randcs.baselines.sbl import sbl_em as sbl_em
    from randcs.baselines.sl0 import sl0 as sl0
    from randcs.baselines.sp import sp as sp
    from randcs.baselines.spgl1 import spgl1 as spgl1
    from randcs.baselines.vamp import vamp as vamp
else:
    _homes = {file.name: file.name for file in iter_modules(__path__)}
    _homes |= {"biht_l2": "biht", "nbiht": "biht", "sbl_em": "sbl"}
    for _name, _home in _homes.items():
        _module = import_module(f"{__name__}.{_home}")
        # In its module too, where a worker and a fingerprint look for it by name.
        setattr(_module, _name, unwrapping(getattr(_module, _name)))
    # Importing bound each file's name to its module. The function takes that place.
    for _name, _home in _homes.items():
        globals()[_name] = getattr(import_module(f"{__name__}.{_home}"), _name)
    __all__ = sorted(_homes)
