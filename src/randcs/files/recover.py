"""One method on a user's arrays, and what can be said of its answer."""

import inspect
import json
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from randcs.code.failure import definition, describe_failure, place_of
from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.result import Array, Result
from randcs.core.settings import check_settings, choice, whole_number
from randcs.files import advice
from randcs.files.arrange import one_matrix, several_matrices
from randcs.files.loaded import Loaded
from randcs.linalg.lasso import lasso_problem, objective_and_gap
from randcs.methods.check import check_callable
from randcs.methods.entry import Method, check_takes_complex, needs_of, parse_method
from randcs.methods.score import as_result
from randcs.system.imports import locate, require
from randcs.system.packaged import builtin_entries

_FLAGS = ("eta", "tol", "max_iter", "threshold", "sparsity", "sigma", "rounds")


@dataclass(frozen=True)
class Recovery:
    """A method's answer, with facts and doubts about it as lines to print."""

    result: Result
    n: int
    facts: dict[str, str]
    doubts: list[str]


def method_named(name: str) -> Method:
    """A built-in method, or the user's function under its dotted name."""
    entries = builtin_entries()
    if "." not in name:
        return parse_method(choice("--method", name, sorted(entries)), entries[name])
    if not callable(locate(name)):
        raise InputError(f"--method {name} is not a function")
    return parse_method(name, {"_target_": name, "_needs_": needs_of(locate(name))})


def keywords_for(method: Method, given: dict[str, Any]) -> dict[str, Any]:
    """The flags as the method's arguments. What is not given keeps the function's own default.

    The presets' η = 0.1 and tol = 0.01 suit the paper's problems, not anyone's data.
    """
    if method.functions:
        return _own_keywords(method, given)
    settings = json.loads(method.settings)
    accepted = {*settings, *(method.needs & {"sparsity", "sigma"}), *(["rounds"] * method.several)}
    for name in given.keys() - accepted:
        takes = ", ".join(f"--{other}" for other in sorted(accepted & {*_FLAGS})) or "no settings"
        raise InputError(
            f"{method.name} takes no --{name}; it takes {takes}".replace("max_", "max-")
        )
    if "sparsity" in accepted and "sparsity" not in given:
        raise InputError(f"{method.name} needs the number of nonzeros: give --sparsity")
    check_settings(**given)
    if method.library:
        require(method.library, method.name)
    for name in given.keys() & {"sparsity", "rounds"}:
        whole_number(name, given[name])
    own = inspect.signature(locate(method.target)).parameters
    kept = {
        name: value for name, value in settings.items() if name not in own or name == "estimator"
    }
    return kept | ({"eta": None} if method.lasso else {}) | given


def _own_keywords(method: Method, given: dict[str, Any]) -> dict[str, Any]:
    for need in sorted(method.needs & {"sparsity", "sigma"} - given.keys()):
        if (
            inspect.signature(locate(method.target)).parameters[need].default
            is inspect.Parameter.empty
        ):
            raise InputError(f"{method.name} needs its {need}: give --{need}")
    check_callable(Method(method.name, method.target, json.dumps(given), method.needs & {"rng"}))
    return given | ({"rng": np.random.default_rng(0)} if "rng" in method.needs else {})


def _answer(method: Method, keywords: dict[str, Any], A: Any, b: Array) -> Result:
    """The user's function gets copies, since the residual is measured afterwards."""
    if not method.functions:
        return locate(method.target)(A, b, **keywords)  # type: ignore[no-any-return]
    try:
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            answer = locate(method.target)(A.copy(order="K"), b.copy(), **keywords)
        return as_result(answer, A.shape[1], complex_too=double(A, b) is np.complex128)
    except (Exception, SystemExit) as error:
        failure = describe_failure(error)
        place = place_of(failure["traceback"] or definition(locate(method.target)) or "")
        raise InputError(f"{method.name} failed at {place}: {failure['error']}") from None


def recover(method: Method, keywords: dict[str, Any], A: Loaded, b: Loaded) -> Recovery:
    for array in (A, b):
        if array.values.dtype.kind == "c":
            check_takes_complex(method, f"{array.origin} is complex")
    if method.several:
        return _from_several(method, keywords.get("rounds", method.rounds), A, b)
    matrix, vector = one_matrix(A, b, dense=not method.sparse)
    result = _answer(method, keywords, matrix, vector)
    if result.x is None:
        return Recovery(result, matrix.shape[1], {}, [])
    facts, fitted = {}, matrix @ result.x
    if "signs" in method.needs:
        wrong = np.count_nonzero((fitted > 0) != (vector > 0))
        share, facts["residual"] = 0.0, f"{wrong} of {len(vector)} signs are wrong"
    else:
        share, facts["residual"] = _residual(fitted, vector)
    facts["converged"], doubts = advice.on_stopping(method, keywords, result, share), []
    if method.lasso:
        *_, eta, g = lasso_problem(matrix, vector, keywords["eta"], "tuned", complex_too=True)
        objective, gap = objective_and_gap(matrix, vector, result.x, eta)
        facts["objective"] = f"{objective:.12g} at eta = {eta:.6g}"
        facts["duality gap"] = f"{gap:.3g} of the objective"
        doubts += advice.on_the_gap(method, result, gap, eta / (np.abs(g).max() or 1))
    if not result.converged or (share > advice.UNEXPLAINED and not method.lasso):
        doubts += advice.on_the_mean(method, matrix)
    return Recovery(result, matrix.shape[1], facts, doubts)


def _from_several(method: Method, rounds: int | None, A: Loaded, b: Loaded) -> Recovery:
    matrices, vectors = several_matrices(A, b, rounds, 1 if "paired" in method.needs else 2)
    result = locate(method.target)(matrices, vectors)
    (m, k, n), found = matrices.shape, len(result.support)
    paired = vectors[:m].ravel()
    if result.x is None:
        columns = matrices[:, :, result.support].reshape(m * k, found)
        fitted = columns @ np.linalg.lstsq(columns, paired)[0]
    else:
        fitted = (matrices @ result.x).ravel()
    share, residual = _residual(fitted, paired)
    doubts = advice.on_the_mean(method, matrices) or advice.on_the_rows(k, n, result.support, share)
    facts = {
        "blocks": f"{m} matrices of {k} × {n}, and {len(vectors)} measurement vectors",
        "residual": residual + ", by least squares on the support" * (result.x is None),
    }
    return Recovery(result, n, facts, doubts)


def _residual(fitted: Array, b: Array) -> tuple[float, str]:
    norm = float(np.linalg.norm(fitted - b))
    share = norm / (float(np.linalg.norm(b)) or 1)
    return share, f"{norm:.6g}, which is {share:.3g} of ‖b‖"
