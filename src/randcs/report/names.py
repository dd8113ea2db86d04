"""What the methods are called in figures and tables, and their order."""

from collections.abc import Iterable

_NAMES = {
    "rand": "RAND",
    "gpsr": "GPSR",
    "dws": "DWS",
    "omp": "OMP",
    "omp_batched": "OMP batched",
    "biht": "BIHT",
    "nbiht": "NBIHT",
    "rand_estimate": "Algorithm 1",
    "rand_recover": "Algorithm 2",
    "peel": "peel",
    "amp": "AMP",
    "fista": "FISTA",
    "htp": "HTP",
    "lasso": "Lasso",
    "lasso_lars": "LassoLars",
}


def display_name(method: str) -> str:
    return _NAMES.get(method, method)


def label(method: str, variant: str) -> str:
    return f"{display_name(method)} ({variant})" if variant else display_name(method)


def in_order(methods: Iterable[str]) -> list[str]:
    """The distinct methods: the paper's, then ours, then the user's."""
    present = set(methods)
    return [method for method in _NAMES if method in present] + sorted(present - _NAMES.keys())
