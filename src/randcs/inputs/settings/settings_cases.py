"""Each method of a config on each of its problems."""

import itertools
from collections.abc import Iterator

from randcs.core.errors import InputError
from randcs.core.problem import paper_r0
from randcs.core.values import KERNELS, Config, choice, flag, listed, number, text, whole_number
from randcs.inputs.settings.own_parts import Parameters, combinations
from randcs.inputs.settings.problems import Problems, with_parameters
from randcs.inputs.settings.settings_measures import measures_of
from randcs.inputs.settings.settings_signatures import Signatures
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method
from randcs.trial.methods.methods_traits import (
    check_takes_channels,
    check_takes_complex,
    check_takes_operator,
)
from randcs.trial.methods.needs import NEEDS
from randcs.trial.problem.matrices import KINDS


def cases_of(config: Config, methods: list[Method], parameters: Parameters) -> Iterator[Case]:
    """Combine the settings.

    Args:
        config: the settings.
        methods: those to run.
        parameters: the study's. A case is repeated only for those that it takes.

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

    signatures = Signatures()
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
    if case.method.several and (problem.matrix_digest or problem.function):
        raise InputError(
            f"{case.method.name} needs a new matrix for each round, and {_source_of(case)} has "
            "only one; leave it out of methods"
        )
    if problem.matrix_digest and case.rows != problem.k:
        raise InputError(
            f"{_source_of(case)} has {problem.k} rows, so it cannot take budget={case.budget}"
        )
    kind = KINDS.get(str(problem.matrix))
    if kind and kind.transform and case.rows > problem.n:
        raise InputError(
            f"{_source_of(case)} has only n={problem.n} rows, not {case.rows}; give a smaller k"
        )
    if problem.operator and not problem.function and not (kind and kind.transform):
        fast = " or ".join(name for name, kind in KINDS.items() if kind.transform)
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
    unknown = method.needs - NEEDS - case.problem.values.keys()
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
