"""From a composed config, as plain dicts and lists, to a checked `Sweep`."""

import itertools
import re
from collections.abc import Iterator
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
from randcs.methods.entry import Method, parse_methods
from randcs.problem.spec import NOISES, SIGNALS, Problem, Signal, paper_k, paper_r0
from randcs.sweep.spec import Resources, Sweep

KEYS = (
    *("study", "n", "s", "s_share_of", "k", "r0", "budget", "signal", "sigma_w", "noise"),
    *("trials", "first_trial", "seed", "methods", "method", "kernels", "dtype"),
    *("workers", "threads", "memory", "cluster", "results", "redo", "report", "figures"),
)


def parse_sweep(config: Config) -> Sweep:
    """Raises `InputError` on the first setting that cannot be used."""
    only_keys("", config, KEYS)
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
    trials = {}
    for case in _cases(config, methods, resources.threads):
        name, n = case.method.name, case.problem.n
        count = _trial_count("trials", config["trials"], n)
        if (most := entries[name].get("_trials_")) is not None:
            count = min(count, _trial_count(f"method.{name}._trials_", most, n))
        trials[case] = range(first, first + count)
    return Sweep(
        tuple(trials.items()),
        Path(str(config["results"])).expanduser(),
        resources,
        frozenset(redo),
        flag("report", config["report"]),
    )


def _cases(config: Config, methods: list[Method], threads: int) -> Iterator[Case]:
    kernels = choice("kernels", config["kernels"], KERNELS)
    dtype = choice("dtype", config["dtype"], ("float64", "float32"))
    study = text("study", config["study"])
    r0s = [None if r0 is None else whole_number("r0", r0) for r0 in listed("r0", config["r0"])]
    budgets = [
        None if budget is None else number("budget", budget, positive=True)
        for budget in listed("budget", config["budget"])
    ]
    for problem, budget, r0, method in itertools.product(_problems(config), budgets, r0s, methods):
        rounds = (method.rounds or r0 or paper_r0(problem.n)) if method.several else 1
        case = Case(method, problem, rounds, budget, kernels, dtype, threads, study)
        if case.rows < 1:
            raise InputError(
                f"budget={budget} of k={problem.k} leaves no row for each of {method.name}'s "
                f"{case.vectors} measurement vectors; give a larger budget"
            )
        yield case


def _problems(config: Config) -> Iterator[Problem]:
    noise, seed = choice("noise", config["noise"], NOISES), whole_number("seed", config["seed"], 0)
    share_of = choice("s_share_of", config["s_share_of"], ("n", "k"))
    signals = [_signal(*item) for item in mapping("signal", config["signal"]).items()]
    sigmas = [number("sigma_w", sigma) for sigma in listed("sigma_w", config["sigma_w"])]
    for n, k, s in itertools.product(*(listed(key, config[key]) for key in ("n", "k", "s"))):
        n = whole_number("n", int(n) if isinstance(n, float) and n.is_integer() else n)
        k = None if k is None else _count("k", k, "n", n)
        if share_of == "k" and k is None:
            raise InputError("s_share_of=k needs a k; give one, such as k=0.5")
        s = _count("s", s, share_of, k if k and share_of == "k" else n)
        if s > n:
            raise InputError(f"s={s} exceeds n={n}; give a count up to n or a share below 1")
        for signal, sigma_w in itertools.product(signals, sigmas):
            yield Problem(n, s, k or paper_k(n, s), signal, sigma_w, noise, seed)


def _count(name: str, value: Any, whole_name: str, whole: int) -> int:
    if isinstance(value, float) and 0 < value < 1:
        if round(value * whole) == 0:
            raise InputError(f"{name}={value} of {whole_name}={whole} rounds to 0; give more")
        return round(value * whole)
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise InputError(f"{name}={value} is neither a count of at least 1 nor a share below 1")
    return whole_number(name, value)


def _trial_count(name: str, trials: Any, n: int) -> int:
    """One count, or a count per n, of which the nearest n's applies."""
    if isinstance(trials, dict) and trials:
        trials = trials[min(trials, key=lambda size: abs(whole_number(f"{name}: n", size) - n))]
    return whole_number(name, trials)


def _signal(name: str, settings: Any) -> Signal:
    wide = choice("signal", name, SIGNALS) == "wide"
    only_keys(f"signal.{name}.", settings or {}, ("span",) if wide else ())
    span = number("signal.wide.span", (settings or {}).get("span")) if wide else 1.0
    if span < 1:
        raise InputError(f"signal.wide.span={span} is below 1; it is the largest over the smallest")
    return Signal(name, span)


def _resources(config: Config) -> Resources:
    cluster, workers = mapping("cluster", config["cluster"]), config["workers"]
    dask = choice("cluster.engine", cluster.get("engine"), ("local", "dask")) == "dask"
    only_keys("cluster.", cluster, ("engine", "address") if dask else ("engine",))
    if dask and not cluster.get("address"):
        raise InputError("cluster=dask needs the scheduler: cluster.address=tcp://HOST:8786")
    return Resources(
        None if workers is None else whole_number("workers", workers),
        whole_number("threads", config["threads"]),
        _bytes(config["memory"]),
        str(cluster["address"]) if dask else None,
    )


def _bytes(memory: Any) -> int | None:
    if memory is None:
        return None
    match = re.fullmatch(r"(\d+\.?\d*) *(?:([MGT])(i?)B?)?", str(memory), re.IGNORECASE)
    if not match or float(match[1]) == 0:
        raise InputError(f"memory={memory} is not a size such as 8GB or 500MB")
    power = 2 + "MGT".index((match[2] or "G").upper())
    return int(float(match[1]) * (1024 if match[3] else 1000) ** power)
