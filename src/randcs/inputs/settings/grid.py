"""From a composed config, as plain dicts and lists, to a checked `Sweep`."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError
from randcs.core.imports import require
from randcs.core.terminal import check_path
from randcs.core.values import (
    Config,
    choice,
    flag,
    listed,
    mapping,
    number,
    only_keys,
    whole_number,
)
from randcs.inputs.settings.asked import check_rows, rows_asked, trials_of
from randcs.inputs.settings.own_parts import Parameters
from randcs.inputs.settings.settings_cases import cases_of
from randcs.sweep.pools.pools_job import Resources
from randcs.sweep.request import Sweep
from randcs.trial.methods.entries import Method, parse_methods

KEYS = (
    *("study", "n", "s", "s_share_of", "k", "r0", "budget", "matrix", "signal", "sigma_w"),
    *("snr_db", "noise", "problem", "parameters", "measures", "trials", "first_trial", "seed"),
    *("methods", "method", "kernels", "dtype", "figures", "workers", "threads", "memory"),
    *("style", "time_limit", "cluster", "results", "redo", "report", "skip_impossible", "trace"),
    *("operator", "channels"),
)
# A user's copy of an earlier config.yaml lacks these.
_YOUNGER_KEYS: Config = {
    "matrix": {"gaussian": {}},
    "snr_db": None,
    "problem": None,
    "parameters": None,
    "measures": None,
    "trace": False,
    "operator": False,
    "channels": 1,
    "figures": {},
    "style": None,
    "time_limit": None,
    "skip_impossible": False,
}
_SIZE = re.compile(r"(?P<count>\d+\.?\d*) *(?:(?P<unit>[MGT])(?P<binary>i?)B?)?", re.IGNORECASE)
_POWER_OF_UNIT = {"M": 2, "G": 3, "T": 4}


def parse_sweep(config: Config, count_rows: Callable[[int], None] = check_rows) -> Sweep:
    """Check a config.

    Args:
        config: the settings of one job.
        count_rows: is told the number of rows before any is planned, and may refuse it.

    Returns:
        The sweep that it asks for.

    Raises:
        InputError: for the first setting that cannot be used.
    """
    only_keys("", config, KEYS)
    config = _YOUNGER_KEYS | config
    for key in KEYS:
        if key not in config:
            raise InputError(f"{key} is missing; give it a value, and do not remove it with ~")
    count_rows(rows_asked(config))

    methods = _methods(config)
    redo = listed("redo", config["redo"]) if config["redo"] else []
    for name in redo:
        choice("redo", name, dict.fromkeys(method.name for method in methods))
    results = _folder(config["results"])
    resources = _resources(config)
    if flag("skip_impossible", config["skip_impossible"]):
        methods = [method for method in methods if _is_installed(method)]

    first = whole_number("first_trial", config["first_trial"], 0)
    parameters = Parameters(config["parameters"])
    trials = {}
    for case in cases_of(config, methods, parameters):
        trials[case] = range(first, first + trials_of(config, case.method.name, case.problem.n))
    if not trials:
        raise InputError("no point of this grid can be run; give a larger n, or other methods")
    parameters.taken_by(_needs_of_every_entry(config["method"]))
    parameters.check_all_are_taken()

    report = flag("report", config["report"])
    return Sweep(tuple(trials.items()), results, resources, frozenset(redo), report)


def _methods(config: Config) -> list[Method]:
    entries = mapping("method", config["method"])
    methods = []
    for name in listed("methods", config["methods"]):
        methods += parse_methods(name, entries)
    return methods


def _needs_of_every_entry(entries: Config) -> list[str]:
    """A command may run only some of a study's methods, and a parameter be for the others."""
    needs: list[Any] = []
    for entry in entries.values():
        if isinstance(entry, dict) and entry.get("_needs_"):
            needs += listed("_needs_", entry["_needs_"])
    return [str(need) for need in needs]


def _is_installed(method: Method) -> bool:
    if not method.library:
        return True
    try:
        require(method.library, method.name)
    except InputError as error:
        warnings.warn(f"left out: {error}", stacklevel=1)
        return False
    return True


def _folder(results: Any) -> Path:
    if results in (None, "") or isinstance(results, list | dict):
        raise InputError(f"results={results} is not a folder's name")
    folder = Path(str(results)).expanduser()
    check_path("results=", folder)
    return folder


def _resources(config: Config) -> Resources:
    workers = config["workers"]
    time_limit = config["time_limit"]
    return Resources(
        workers=None if workers is None else whole_number("workers", workers),
        threads=whole_number("threads", config["threads"]),
        memory=None if config["memory"] is None else _bytes(config["memory"]),
        address=_dask_address(mapping("cluster", config["cluster"])),
        time_limit=None if time_limit is None else number("time_limit", time_limit, positive=True),
    )


def _dask_address(cluster: Config) -> str | None:
    if choice("cluster.engine", cluster.get("engine"), ("local", "dask")) == "local":
        only_keys("cluster.", cluster, ("engine",))
        return None
    only_keys("cluster.", cluster, ("engine", "address"))
    if not cluster.get("address"):
        raise InputError("cluster=dask needs the scheduler: cluster.address=tcp://HOST:8786")
    return str(cluster["address"])


def _bytes(memory: Any) -> int:
    size = _SIZE.fullmatch(str(memory))
    if not size or float(size["count"]) == 0:
        raise InputError(f"memory={memory} is not a size such as 8GB or 500MB")
    base = 1024 if size["binary"] else 1000
    unit = (size["unit"] or "G").upper()
    return int(float(size["count"]) * base ** _POWER_OF_UNIT[unit])
