"""From a composed config, as plain dicts and lists, to a checked `Sweep`."""

import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError
from randcs.core.settings import (
    KERNELS,
    Config,
    choice,
    flag,
    listed,
    mapping,
    number,
    only_keys,
    text,
    whole_number,
)
from randcs.methods.case import Case
from randcs.methods.entry import Method, check_takes_complex, parse_methods
from randcs.problem.matrices import KINDS
from randcs.problem.spec import paper_r0
from randcs.settings.problems import problems_of
from randcs.settings.size import check_rows, rows_asked, trials_of
from randcs.sweep.spec import Resources, Sweep
from randcs.system.imports import is_installed, require

KEYS = (
    *("study", "n", "s", "s_share_of", "k", "r0", "budget", "matrix", "signal", "sigma_w"),
    *("snr_db", "noise", "trials", "first_trial", "seed", "methods", "method", "kernels", "dtype"),
    *("figures", "workers", "threads", "memory", "time_limit", "cluster", "results", "redo"),
    *("report", "skip_impossible"),
)
_YOUNGER: Config = {  # a user's copy of 0.1's config.yaml lacks these
    "matrix": {"gaussian": {}},
    "snr_db": None,
    "figures": {},
    "time_limit": None,
    "skip_impossible": False,
}


def parse_sweep(config: Config, check_size: Callable[[int], None] = check_rows) -> Sweep:
    """Raises `InputError` on the first setting that cannot be used.

    `check_size` is told the number of rows before any is planned.
    """
    only_keys("", config, KEYS)
    config = _YOUNGER | config
    if missing := [key for key in KEYS if key not in config]:
        raise InputError(f"{missing[0]} is missing; give it a value, and do not remove it with ~")
    check_size(rows_asked(config))
    entries = mapping("method", config["method"])
    methods = [
        m for name in listed("methods", config["methods"]) for m in parse_methods(name, entries)
    ]
    redo = listed("redo", config["redo"]) if config["redo"] else []
    for name in redo:
        choice("redo", name, dict.fromkeys(method.name for method in methods))
    if config["results"] in (None, "") or isinstance(config["results"], list | dict):
        raise InputError(f"results={config['results']} is not a folder's name")
    resources = _resources(config)
    first = whole_number("first_trial", config["first_trial"], 0)
    if flag("skip_impossible", config["skip_impossible"]):
        methods = _installed(methods)
    trials = {}
    for case in _cases(config, methods, resources.threads):
        trials[case] = range(first, first + trials_of(config, case.method.name, case.problem.n))
    if not trials:
        raise InputError("no point of this grid can be run; give a larger n, or other methods")
    return Sweep(
        tuple(trials.items()),
        Path(str(config["results"])).expanduser(),
        resources,
        frozenset(redo),
        flag("report", config["report"]),
    )


def _cases(config: Config, methods: list[Method], threads: int) -> Iterator[Case]:
    kernels = choice("kernels", config["kernels"], KERNELS)
    study = text("study", config["study"])
    r0s = [None if r0 is None else whole_number("r0", r0) for r0 in listed("r0", config["r0"])]
    budgets = [
        None if budget is None else number("budget", budget, positive=True)
        for budget in listed("budget", config["budget"])
    ]
    for (problem, dtype), budget, r0, method in itertools.product(
        problems_of(config), budgets, r0s, methods
    ):
        rounds = (method.rounds or r0 or paper_r0(problem.n)) if method.several else 1
        case = Case(method, problem, rounds, budget, kernels, dtype, threads, study)
        if case.rows or not config["skip_impossible"]:
            _check_case(case)
            yield case


def _installed(methods: list[Method]) -> list[Method]:
    for method in methods:
        try:
            require(method.library or "randcs", method.name)
        except InputError as error:
            warnings.warn(f"left out: {error}", stacklevel=1)
    return [method for method in methods if is_installed(method.library or "randcs")]


def _check_case(case: Case) -> None:
    method, n, k, matrix = case.method, case.problem.n, case.problem.k, case.problem.matrix
    if case.rows < 1:
        raise InputError(
            f"budget={case.budget} of k={k} leaves no row for each of {method.name}'s "
            f"{case.vectors} measurement vectors; give a larger budget"
        )
    if case.is_complex:
        check_takes_complex(method, f"matrix={matrix.name} with dtype={case.dtype} is complex")
    if matrix.digest and method.several:
        raise InputError(
            f"{method.name} needs a new matrix for each round, and matrix={matrix.name} has only "
            "one; leave it out of methods"
        )
    if matrix.digest and case.rows != k:
        raise InputError(
            f"matrix={matrix.name} has {k} rows, so it cannot take budget={case.budget}"
        )
    if matrix.name in KINDS and KINDS[matrix.name].transform and case.rows > n:
        raise InputError(
            f"matrix={matrix.name} has only n={n} rows, not {case.rows}; give a smaller k"
        )


def _resources(config: Config) -> Resources:
    cluster, workers = mapping("cluster", config["cluster"]), config["workers"]
    dask = choice("cluster.engine", cluster.get("engine"), ("local", "dask")) == "dask"
    only_keys("cluster.", cluster, ("engine", "address") if dask else ("engine",))
    if dask and not cluster.get("address"):
        raise InputError("cluster=dask needs the scheduler: cluster.address=tcp://HOST:8786")
    limit = config["time_limit"]
    return Resources(
        None if workers is None else whole_number("workers", workers),
        whole_number("threads", config["threads"]),
        _bytes(config["memory"]),
        str(cluster["address"]) if dask else None,
        None if limit is None else number("time_limit", limit, positive=True),
    )


def _bytes(memory: Any) -> int | None:
    if memory is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*) *(?:([MGT])(i?)B?)?", str(memory), re.IGNORECASE)
    if not match or float(match[1]) == 0:
        raise InputError(f"memory={memory} is not a size such as 8GB or 500MB")
    power = 2 + "MGT".index((match[2] or "G").upper())
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)
