"""One method on a user's arrays, and what can be said of its answer."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from randcs.cli import files_advice
from randcs.core.checks import double
from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.core.result import Array, Result, has_channels
from randcs.inputs.files.files_arrange import one_matrix, several_matrices
from randcs.inputs.files.files_loaded import Loaded
from randcs.linalg.lasso import lasso_problem, objective_and_gap
from randcs.linalg.thresholds import magnitudes
from randcs.trial.code.failure import definition, describe_failure, place_of
from randcs.trial.methods.entries import Method
from randcs.trial.methods.methods_traits import check_takes_channels, check_takes_complex
from randcs.trial.methods.needs import vectors_per_round
from randcs.trial.methods.score import as_result


@dataclass(frozen=True)
class Recovery:
    """A method's answer, with what is to be printed about it.

    Attributes:
        result: the answer.
        n: the number of coordinates, which a result with only a support does not tell.
        facts: texts by their labels, such as "residual", in the order to print them.
        doubts: warnings.
    """

    result: Result
    n: int
    facts: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    @property
    def support_only(self) -> bool:
        """Whether the method found no values."""
        return self.result.x is None

    def vector(self) -> Array:
        """Return x, or if the method found only the support, 1 there and 0 elsewhere."""
        if self.result.x is not None:
            return self.result.x
        indicator = np.zeros(self.n)
        indicator[self.result.support] = 1.0
        return indicator


@dataclass(frozen=True)
class _Residual:
    """How far Ax is from b: as a share of ‖b‖, and as a fact to print."""

    share: float
    text: str


def recover(method: Method, keywords: dict[str, Any], A: Loaded, b: Loaded) -> Recovery:
    """Run a method on the user's arrays, and judge its answer without the truth.

    Args:
        method: the method.
        keywords: its arguments, from `keywords_for`.
        A: the matrix, or a stack of them.
        b: the measurements.

    Returns:
        The answer, with facts and doubts about it.

    Raises:
        InputError: the arrays do not suit the method, or the user's own function failed.
    """
    for array in (A, b):
        if array.values.dtype.kind == "c":
            check_takes_complex(method, f"{array.origin} is complex")
    if A.values.ndim == 2 and has_channels(b.values) and len(b.values) == A.values.shape[0]:
        check_takes_channels(method, f"the measurements {b} are not one row or one column")
    if method.several:
        rounds = keywords.get("rounds", method.rounds)
        return _from_several_matrices(method, rounds, A, b)
    stays_sparse = method.sparse and not method.is_users_own
    matrix, measurements = one_matrix(A, b, dense=not stays_sparse, channels=method.channels)
    return _from_one_matrix(method, keywords, matrix, measurements)


def _from_one_matrix(method: Method, keywords: dict[str, Any], A: Any, b: Array) -> Recovery:
    if method.is_users_own:
        result = _call_own(method, keywords, A, b)
    else:
        result = locate(method.target)(A, b, **keywords)
    n = A.shape[1]
    if result.x is None:
        return Recovery(result, n)

    if method.gets_signs:
        residual = _residual_of_signs(A @ result.x, b)
    else:
        residual = _residual(A @ result.x, b)
    facts = {
        "residual": residual.text,
        "converged": files_advice.describe_convergence(method, keywords, result, residual.share),
    }
    doubts = []
    if method.is_users_own and not len(result.support):
        doubts.append(f"{method.name} answered x = 0; check its call and its settings")

    if method.lasso:
        _, _, eta, gradient = lasso_problem(
            A, b, keywords["eta"], "tuned", complex_too=True, channels=True
        )
        objective, gap = objective_and_gap(A, b, result.x, eta)
        facts["objective"] = f"{objective:.12g} at eta = {eta:.6g}"
        facts["duality gap"] = f"{gap:.3g} of the objective"
        largest_correlation = magnitudes(gradient).max() or 1
        doubts += files_advice.doubts_about_gap(method, result, gap, eta / largest_correlation)

    # The Lasso leaves a large residual by design, if η is large.
    fits_poorly = residual.share > files_advice.POOR_FIT and not method.lasso
    if fits_poorly or not result.converged:
        doubts += files_advice.doubts_about_mean(method, A)
    return Recovery(result, n, facts, doubts)


def _call_own(method: Method, keywords: dict[str, Any], A: Any, b: Array) -> Result:
    """Call the user's function, and turn its failure into one line that says where it was."""
    solve = locate(method.solver_name)
    is_complex = double(A, b) is np.complex128
    try:
        # A cast that drops an imaginary part would give a wrong answer, so it is an error.
        with warnings.catch_warnings(action="error", category=np.exceptions.ComplexWarning):
            # It gets copies, since the residual is measured afterwards.
            answer = solve(A.copy(order="K"), b.copy(), **keywords)
        return as_result(answer, (A.shape[1], *b.shape[1:]), complex_too=is_complex)
    except (Exception, SystemExit) as error:
        failure = describe_failure(error)
        place = place_of(failure["traceback"] or definition(solve) or "")
        raise InputError(f"{method.name} failed at {place}: {failure['error']}") from None


def _from_several_matrices(method: Method, rounds: int | None, A: Loaded, b: Loaded) -> Recovery:
    matrices, vectors = several_matrices(A, b, rounds, vectors_per_round(method.needs))
    result = locate(method.target)(matrices, vectors)

    m, k, n = matrices.shape
    measured = vectors[:m].ravel()  # any further vectors come without their matrices
    if result.x is None:
        columns = matrices[:, :, result.support].reshape(m * k, len(result.support))
        coefficients = np.linalg.lstsq(columns, measured)[0]
        residual = _residual(columns @ coefficients, measured)
        residual_text = f"{residual.text}, by least squares on the support"
    else:
        residual = _residual((matrices @ result.x).ravel(), measured)
        residual_text = residual.text
    facts = {
        "blocks": f"{m} matrices of {k} × {n}, and {len(vectors)} measurement vectors",
        "residual": residual_text,
    }

    doubts = files_advice.doubts_about_mean(method, matrices)
    if not doubts:  # a nonzero mean spoils the fit too, and more rows would not cure it
        doubts = files_advice.doubts_about_rows(k, n, result.support, residual.share)
    return Recovery(result, n, facts, doubts)


def _residual(fitted: Array, b: Array) -> _Residual:
    norm = float(np.linalg.norm(fitted - b))
    share = norm / (float(np.linalg.norm(b)) or 1)
    return _Residual(share, f"{norm:.6g}, which is {share:.3g} of ‖b‖")


def _residual_of_signs(fitted: Array, b: Array) -> _Residual:
    """Signs have no scale, so no share of ‖b‖ is held against the answer."""
    wrong = np.count_nonzero((fitted > 0) != (b > 0))
    return _Residual(0.0, f"{wrong} of {b.size} signs are wrong")
