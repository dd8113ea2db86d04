"""The Lasso objective ½‖Ax − b‖² + η‖x‖₁, and when a method may say that it has the minimum.

With several channels, |·| is the Euclidean norm of a row throughout: that is the ℓ2,1 Lasso.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.result import Array
from randcs.linalg.matrix import Matrix
from randcs.linalg.products import as_matrix, inner, real_or_complex
from randcs.linalg.scale import column_energy
from randcs.linalg.thresholds import magnitudes

CLOSE = 1e-3  # at its default tolerance, a converged method is within this share of the minimum
_USUAL_TOL = 1e-6  # the default of the methods that stop by a `StoppingRule`
_ROUNDINGS = 16  # a gradient of no more is as good as zero


def lasso_problem(
    A: Any,
    b: ArrayLike,
    eta: float | None,
    kernels: str,
    *,
    complex_too: bool = False,
    channels: bool = False,
) -> tuple[Matrix, Array, float, Array]:
    """The checked A, b and η, and the gradient −Aᵀb at x = 0. No η means 0.1·max|Aᵀb|."""
    if complex_too:
        matrix, b = real_or_complex(A, b, kernels, operators=True, channels=channels)
    else:
        matrix = as_matrix(A, kernels, operators=True)
        b = checks.vector("b", b, matrix.shape[0])
    g = -checks.finite(matrix.correlate(b))
    if eta is None:
        eta = default_eta(g)
    return matrix, b, float(eta), g


def default_eta(correlations: Array) -> float:
    """0.1·max|Aᵀb|, from the `correlations` Aᵀb: a tenth of the least η whose solution is 0."""
    return float(0.1 * magnitudes(checks.finite(correlations)).max())


def allowed_gap(tol: float, default: float) -> float:
    """The relative gap that `tol` promises, for a method whose usual tolerance is `default`.

    A tolerance so many times looser than the default allows a gap so many times wider.
    """
    return CLOSE * max(1.0, tol / default)


@dataclass(frozen=True)
class StoppingRule:
    """Two tests that give the same answer in any units. A method stops once both pass.

    Attributes:
        energy: A's mean squared column norm, which turns a gradient into a change of x.
        rounding: the error of an entry of the gradient, in A's precision.
    """

    eta: float
    tol: float
    energy: float
    rounding: float

    @classmethod
    def of(cls, A: Matrix, b: Array, eta: float, tol: float = _USUAL_TOL) -> Self:
        """The rule for the Lasso of A, b and η, at the tolerance `tol`."""
        energy = column_energy(A.data)
        rounding = A.precision * math.sqrt(energy) * math.sqrt(inner(b, b))
        return cls(eta, tol, energy, rounding)

    def settled(self, violation: float, largest: float) -> bool:
        """Whether the optimality conditions hold to `tol`·max|x|, or as well as rounding allows."""
        floor = self.rounding / self.energy if self.tol else 0.0
        return violation <= max(self.tol * largest, floor)

    def certified(self, x: Array, r: Array, g: Array) -> bool:
        """Whether the gap is small too. With a tiny η, x can be settled far above the minimum."""
        allowed = allowed_gap(self.tol, _USUAL_TOL)
        return allowed >= 1 or self.gap(x, r, g) <= allowed

    def gap(self, x: Array, r: Array, g: Array) -> float:
        """The relative duality gap. With η = 0 it closes only once g is mere rounding."""
        if self.eta == 0 and magnitudes(g).max() <= _ROUNDINGS * self.rounding:
            return 0.0
        return _objective_and_gap(x, r, g, self.eta)[1]


def objective_and_gap(A: Any, b: Array, x: Array, eta: float | None) -> tuple[float, float]:
    """The objective at x, and the duality gap as a share of it: a bound on its relative excess."""
    matrix, b = real_or_complex(A, b, "tuned", operators=True, channels=True)
    if eta is None:
        eta = default_eta(matrix.correlate(b))
    r = matrix.times(x) - b
    g = matrix.correlate(r)
    objective, gap = _objective_and_gap(x, r, g, eta)
    if eta == 0 and gap and g.any():
        gap = StoppingRule.of(matrix, b, eta).gap(x, r, g)
    return objective, gap


def _objective_and_gap(x: Array, r: Array, g: Array, eta: float) -> tuple[float, float]:
    """From r = Ax − b and g = Aᵀr. The dual point is −ρr, for the largest feasible ρ ≤ 1."""
    squares = inner(r, r)
    penalty = eta * float(magnitudes(x).sum())
    steepest = float(magnitudes(g).max())
    rho = 1.0 if steepest <= eta else eta / steepest
    objective = squares / 2 + penalty
    gap = (1 - rho) ** 2 * squares / 2 + penalty + rho * inner(g, x)
    if objective == 0:
        return 0.0, 0.0
    return objective, max(0.0, gap / objective)
