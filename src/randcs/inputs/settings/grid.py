"""From a composed config, as plain dicts and lists, to a `Sweep`: each method on each problem."""

import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from randcs.core.errors import InputError
from randcs.core.imports import require
from randcs.core.problem import SETTINGS, defaults_since, paper_r0
from randcs.core.terminal import check_path
from randcs.core.values import (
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
from randcs.inputs.settings.own_parts import Parameters, Signatures, combinations, measures_of
from randcs.inputs.settings.problems import Problems, with_parameters
from randcs.inputs.settings.size import check_rows, rows_asked, trials_of
from randcs.sweep.pools.protocol import Resources
from randcs.sweep.request import Sweep
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method, parse_methods
from randcs.trial.methods.needs import NEEDS
from randcs.trial.methods.refusals import (
    check_takes_channels,
    check_takes_complex,
    check_takes_operator,
)
from randcs.trial.problem.matrices import MATRICES

KEYS = (
    *(name for name, setting in SETTINGS.items() if setting.is_in_config),
    *("s_share_of", "r0", "parameters", "measures", "trials", "first_trial", "methods", "method"),
    *("figures", "style", "workers", "memory", "time_limit", "cluster", "results", "redo"),
    *("report", "skip_impossible"),
)
# A user's copy of an earlier config.yaml lacks these.
_YOUNGER_KEYS: Config = defaults_since(2) | {
    "matrix": {SETTINGS["matrix"].default: {}},
    "parameters": None,
    "measures": None,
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
    signatures = Signatures()
    methods = [_with_needs_of_its_setup(method, parameters, signatures) for method in methods]
    for case in _cases_of(config, methods, parameters, signatures):
        trials[case] = range(first, first + trials_of(config, case.method.name, case.problem.n))
    if not trials:
        raise InputError("no point of this grid can be run; give a larger n, or other methods")
    if parameters.given:
        parameters.taken_by(_needs_of_every_entry(config["method"], signatures))
        _warn_of_hidden_parameters(methods, config["method"], parameters)
    parameters.check_all_are_taken()

    report = flag("report", config["report"])
    defaults = signatures.defaults()
    return Sweep(tuple(trials.items()), results, resources, frozenset(redo), report, defaults)


def _methods(config: Config) -> list[Method]:
    entries = mapping("method", config["method"])
    methods = []
    for name in listed("methods", config["methods"]):
        methods += parse_methods(name, entries)
    return methods


def _with_needs_of_its_setup(
    method: Method, parameters: Parameters, signatures: Signatures
) -> Method:
    """A parameter that its set-up takes is one that the method is given, as its rows must say."""
    if not method.setup or not parameters.given:
        return method
    taken = parameters.taken_by(set(signatures.of(method.setup).names) - method.keywords.keys())
    return replace(method, needs=method.needs.union(taken))


def _needs_of_every_entry(entries: Config, signatures: Signatures) -> list[str]:
    """A command may run only some of a study's methods, and a parameter be for the others."""
    needs: list[Any] = []
    for entry in entries.values():
        if isinstance(entry, dict) and entry.get("_needs_"):
            needs += listed("_needs_", entry["_needs_"])
        if isinstance(entry, dict) and entry.get("_setup_"):
            with suppress(InputError):  # it is of no concern until it is run
                needs += signatures.of(str(entry["_setup_"])).names
    return [str(need) for need in needs]


def _warn_of_hidden_parameters(
    methods: list[Method], entries: Config, parameters: Parameters
) -> None:
    """A setting wins over a need of its name, even one that a built-in entry has by default."""
    for name, settings in {method.name: method.keywords for method in methods}.items():
        needs = entries[name].get("_needs_")
        for need in listed("_needs_", needs) if needs else ():
            if need in parameters.given and need in settings:
                warnings.warn(
                    f"{name} is not given parameters.{need}, since it has a setting {need} of its "
                    f"own; to tie the two, drop that need, and run one value at a time with -m "
                    f"parameters.{need}=A,B 'method.{name}.{need}=${{parameters.{need}}}'",
                    stacklevel=1,
                )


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


# --- Each method of a config on each of its problems.


def _cases_of(
    config: Config, methods: list[Method], parameters: Parameters, signatures: Signatures
) -> Iterator[Case]:
    """Combine the settings.

    Args:
        config: the settings.
        methods: those to run.
        parameters: the study's. A case is repeated only for those that it takes.
        signatures: tells what a function of the user's takes.

    Yields:
        Each case that can be run.

    Raises:
        InputError: for the first setting, or combination of them, that cannot be used.
    """
    kernels = choice("kernels", config["kernels"], KERNELS)
    threads = whole_number("threads", config["threads"])
    study = text("study", config["study"])
    trace = flag("trace", config["trace"])
    r0s = [None if r0 is None else whole_number("r0", r0) for r0 in listed("r0", config["r0"])]
    budgets = [
        None if budget is None else number("budget", budget, positive=True)
        for budget in listed("budget", config["budget"])
    ]

    measures = measures_of(config["measures"], parameters.given)
    asked_by_measures = set()
    if parameters.given:  # or else no measure has to be imported yet
        for measure in measures:
            asked_by_measures |= set(signatures.of(measure.target).names) - measure.keywords.keys()

    problems = Problems(config, parameters, signatures)
    for (problem, dtype), budget, r0, method in itertools.product(problems, budgets, r0s, methods):
        rounds = (method.rounds or r0 or paper_r0(problem.n)) if method.several else 1
        not_yet_set = (method.needs | asked_by_measures) - problem.values.keys()
        for values in combinations(parameters.taken_by(not_yet_set)):
            own_problem = with_parameters(problem, values)
            case = Case(
                method,
                own_problem,
                rounds,
                budget,
                kernels,
                dtype,
                threads,
                study,
                measures=measures,
                trace=trace,
            )
            if case.rows or not config["skip_impossible"]:
                _check_matrix(case)
                _check_method(case)
                yield case


def _check_matrix(case: Case) -> None:
    problem = case.problem
    if case.rows < 1:
        raise InputError(
            f"budget={case.budget} of k={problem.k} leaves no row for each of {case.method.name}'s "
            f"{case.vectors} measurement vectors; give a larger budget"
        )
    if case.method.several and case.shares_a_matrix:
        source = "fixed_matrix=true" if problem.fixed_matrix else _source_of(case)
        raise InputError(
            f"{case.method.name} needs a new matrix for each round, and {source} has "
            "only one; leave it out of methods"
        )
    if problem.matrix_digest and case.rows != problem.k:
        raise InputError(
            f"{_source_of(case)} has {problem.k} rows, so it cannot take budget={case.budget}"
        )
    kind = MATRICES.get(str(problem.matrix))
    if kind and kind.transform and case.rows > problem.n:
        raise InputError(
            f"{_source_of(case)} has only n={problem.n} rows, not {case.rows}; give a smaller k"
        )
    if problem.operator and not problem.function and not (kind and kind.transform):
        fast = " or ".join(name for name, kind in MATRICES.items() if kind.transform)
        raise InputError(
            f"operator=true, and {_source_of(case)} has no fast transform; choose {fast}, "
            "or a problem function that returns an operator"
        )
    if problem.channels > 1 and min(case.rows, problem.n) == 1:
        raise InputError(
            f"channels={problem.channels} needs k and n above 1, since one row is still a vector"
        )


def _check_method(case: Case) -> None:
    method = case.method
    if case.is_complex:
        check_takes_complex(method, f"{_source_of(case)} with dtype={case.dtype} is complex")
    if case.problem.operator:
        check_takes_operator(method, "operator=true", sparse=bool(case.problem.function))
    if case.problem.channels > 1:
        check_takes_channels(method, f"channels={case.problem.channels}")
    if case.problem.function:
        return  # any other need may be an item of its info, which only a trial can tell
    unknown = case.needs_of_the_info
    if unknown:
        need = min(unknown)
        raise InputError(
            f"method.{method.name} cannot be called, since its need {need} is unknown; choose from "
            f"{', '.join(sorted(NEEDS))}, or give a value as method.{method.name}.{need} or "
            f"parameters.{need}"
        )


def _source_of(case: Case) -> str:
    problem = case.problem
    return f"problem={problem.function}" if problem.function else f"matrix={problem.matrix}"
