"""Refusing a method or a measure that cannot be called, or cannot take the problem's form."""

import inspect
import warnings

from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.packaged import builtin_entries
from randcs.core.problem import Problem
from randcs.trial.code.arguments import arguments_of, signature_of
from randcs.trial.methods.entries import OF_THE_TRIAL, Method, OwnMeasure
from randcs.trial.methods.needs import FOR_A_SETUP, KEYWORD_NEEDS, NEEDS, POINT_NEEDS
from randcs.trial.problem.workspace import Step


def is_as_shipped(method: Method) -> bool:
    """Whether the `method` is built in and has its entry's settings, so that it needs no check."""
    entry = builtin_entries().get(method.name, {})
    return (
        method.target == entry.get("_target_")
        and method.needs == set(entry.get("_needs_", ()))
        and not method.setup
        and method.keywords.keys() <= entry.keys() - {"estimator"}
    )


def check_callable(method: Method) -> None:
    """Raise `InputError` unless the `method`'s function can be imported, and takes its settings."""
    solve = locate(method.solver_name)
    if not callable(solve):
        raise InputError(f"method.{method.name}._target_={method.target} is not a function")
    keywords = dict.fromkeys(method.keyword_needs, 1) | method.keywords
    if method.setup:
        keywords = method.for_the_solver(keywords) | {"state": None}
    try:
        signature = signature_of(solve)
    except ValueError:  # compiled functions may have none
        return
    try:
        signature.bind("A", "b", **keywords)
    except TypeError as error:
        unasked = sorted(KEYWORD_NEEDS & signature.parameters.keys() - keywords.keys())
        raise InputError(
            f"method.{method.name}: {method.target}({', '.join(signature.parameters)}) "
            f"cannot be called with these settings: {error}{_how_to_ask(method, solve, unasked)}"
        ) from None
    if hasattr(solve, "check_settings"):  # for what a signature cannot say
        solve.check_settings(**keywords)
    if method.is_users_own:
        _warn_of_unasked_needs(method, solve)


def _warn_of_unasked_needs(method: Method, solve: object) -> None:
    """A default of None says that the function would use the value, and will do without."""
    given = {"callback", *method.needs, *method.keywords}  # a traced solve gets that one unasked
    for name, default in arguments_of(solve, after=2).defaults.items():
        if default is None and name in KEYWORD_NEEDS - given:
            warnings.warn(
                f"{method.name} is not given the need {name}, and so runs with {name}=None; add it "
                f"to method.{method.name}._needs_, or set method.{method.name}.{name} to null",
                stacklevel=1,
            )


def check_setup(method: Method, problem: Problem) -> None:
    """Raise `InputError` unless the `method`'s set-up can be called on this `problem`."""
    step = method.setup_step
    function = locate(step.function)
    if not callable(function):
        raise InputError(f"{step} is not a function")
    arguments = arguments_of(function)
    known = [*FOR_A_SETUP, *POINT_NEEDS, *method.keywords, *problem.values]
    for name in arguments.required:
        may_be_in_the_info = problem.function and name not in NEEDS
        if name not in known and not may_be_in_the_info:
            raise InputError(
                f"{step} asks for {name}; it may ask for {', '.join(known)}, a setting of its "
                "entry, a parameter, or an item of a problem's info"
            )
    for name in POINT_NEEDS:
        is_set = name in method.keywords or name in problem.values
        if not is_set and arguments.defaults.get(name) is not None:
            warnings.warn(
                f"{step} keeps its default {name}={arguments.defaults[name]} at every point; drop "
                f"that to be given the point's {name}, or set method.{method.name}.{name}",
                stacklevel=1,
            )
    wants_draws = "draw" in arguments.names and arguments.defaults.get("draw") is None
    if wants_draws and problem.function:
        is_stored = "trial" in arguments_of(locate(problem.functions["problem"])).names
        if is_stored or not problem.fixed_matrix:
            raise InputError(
                f"{step} asks for draw, which needs new signals on one matrix; have "
                f"{Step('problem', problem.function)} keep its A and take no trial, and give "
                "fixed_matrix=true; or put training data into its info"
            )


def _how_to_ask(method: Method, solve: object, unasked_needs: list[str]) -> str:
    """Any other argument without a value may be a parameter, or an item of a problem's info."""
    arguments = arguments_of(solve, after=2)
    given = method.needs | method.keywords.keys()
    if method.setup:
        if "state" not in arguments.names and not arguments.takes_any:
            return "; give it that argument, for what its _setup_ returns"
        given |= {"state"}
    lacking = [name for name in arguments.required if name not in given]
    if "state" in lacking:
        return "; for that, name the function that makes it under _setup_"
    wanted = unasked_needs or lacking
    if not wanted:
        return ""
    names = wanted[0] if len(wanted) == 1 else f"[{','.join(wanted)}]"
    how = f"to be given it, add +method.{method.name}._needs_={names}"
    return f"; {how}" if unasked_needs else f"; set it in the entry, or {how}"


def check_measure(measure: OwnMeasure, problem: Problem) -> None:
    """Raise `InputError` unless the `measure` can be called on the trials of this `problem`."""
    function = locate(measure.target)
    if not callable(function):
        raise InputError(f"{measure.step} is not a function")
    arguments = arguments_of(function)
    known = [*OF_THE_TRIAL, *sorted(KEYWORD_NEEDS), *problem.values]
    may_be_in_the_info = bool(problem.function)  # which is known only once the function has run
    for name in arguments.required:
        if name not in known and name not in measure.keywords and not may_be_in_the_info:
            raise InputError(
                f"{measure.step} asks for {name}; it may ask for {', '.join(known)}, "
                "or for a parameter"
            )
    try:
        inspect.signature(function).bind(**dict.fromkeys(arguments.names) | measure.keywords)
    except TypeError as error:
        raise InputError(f"{measure.step} cannot be called with its settings: {error}") from None
    except ValueError:  # compiled functions may have no signature
        return


# --- Refusing a method that cannot take a problem's form, with the names of those that can.


def check_takes_complex(method: Method, cause: str) -> None:
    """Raise `InputError` if the `method` is for real data. `cause` says why the data is complex."""
    if not method.complex or method.gets_signs:
        raise _refusal(
            f"{cause}, and {method.name} is for real data only", "complex data", "_complex_"
        )


def check_takes_operator(method: Method, cause: str, *, sparse: bool = False) -> None:
    """Raise `InputError` if the `method` needs a dense A.

    Args:
        method: the method.
        cause: says why A is not dense.
        sparse: whether A may be a sparse matrix, whose entries can be read.
    """
    if not method.operator and not (sparse and method.sparse):
        fault = f"{cause}, and {method.name} needs the entries of A"
        raise _refusal(fault + (" as a dense array" if sparse else ""), "an operator", "_operator_")


def check_takes_channels(method: Method, cause: str) -> None:
    """Raise `InputError` if the `method` is for one vector. `cause` says why b has several."""
    if method.batch:
        raise InputError(
            f"{cause}, and {method.name} takes trials as b's columns; drop its _batch_"
        )
    if not method.channels:
        raise _refusal(f"{cause}, and {method.name} takes one vector", "many", "_channels_")


def _refusal(fault: str, form: str, trait: str) -> InputError:
    able = [name for name, entry in builtin_entries().items() if entry.get(trait)]
    return InputError(f"{fault}; the methods that take {form} are {', '.join(able)}")
