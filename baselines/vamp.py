"""Vector approximate message passing (Rangan, Schniter and Fletcher 2019), learning by EM.

Two estimators take turns: the linear one, which knows A and b, and the prior's, which knows that x
is sparse. Each takes a message r, which is x plus Gaussian noise of precision γ. From its estimate
and its mean derivative α it passes on only what is new: r' = (x − α·r)/(1 − α), γ' = γ·(1 − α)/α.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings

_DAMPING = 0.9  # the new message's share
_FIRST_NOISE, _LEAST_NOISE = 1e-2, 1e-18  # variances, as shares of b's mean square
_NOISE_UPDATES = 5  # in each iteration: they take no product, and one alone crawls
_LEAST_ALPHA = 1e-10  # α is kept this far from 0 and from 1
_DIVERGED = 1e12  # ‖x‖², as a multiple of what b suggests


def vamp(
    A: ArrayLike,
    b: ArrayLike,
    tol: float = 1e-6,
    *,
    max_iter: int = 500,
    callback: Callback | None = None,
) -> Result:
    """The posterior mean of x under a Bernoulli-Gaussian prior, from one SVD of A.

    The prior's rate and variance and the noise's variance are learnt as it goes. Unlike `amp` it
    bears an ill-conditioned A, but it still needs A's right singular vectors to look random.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements.
        tol: it stops once x moves by under `tol`·‖x‖.
        max_iter: the most iterations.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` whose x is dense, with what was learnt as the extras `rate`, `variance` and
        `sigma`. It is not `converged` if it diverged, or if `max_iter` came first.
    """
    check_settings(tol=tol, max_iter=max_iter, callback=callback)
    A = checks.dense_matrix(A).astype(np.float64, copy=False)
    k, n = A.shape
    b = checks.vector("b", b, k)
    linear = _Linear(A, b)
    x = np.zeros(n)
    if not b.any():
        return Result.from_x(x, 0)

    mean_square = float(b @ b) / linear.sum_of_squares  # of x's entries
    rate = min(k / n, 1) / 2
    prior = _Prior(rate, mean_square / rate)
    message = _Message(x, 1 / mean_square)
    for iteration in range(1, max_iter + 1):  # noqa: B007 (the result holds it)
        new, reply = prior.denoise(linear.reply_to(message))
        message = message.damped_towards(reply)
        converged = np.linalg.norm(new - x) <= tol * np.linalg.norm(new)
        diverged = not new @ new <= _DIVERGED * n * mean_square
        x = x if diverged else new
        if callback is not None:
            callback(x)
        if converged or diverged:
            break
    learnt = {"rate": prior.rate, "variance": prior.variance, "sigma": math.sqrt(linear.noise)}
    return Result.from_x(x, iteration, bool(converged) and not diverged, learnt)


@dataclass(frozen=True)
class _Message:
    """r is x plus Gaussian noise of precision γ."""

    r: Array
    gamma: float

    def reply(self, x: Array, alpha: float) -> Self:
        """What an estimate `x` from this message, with the mean derivative `alpha`, adds to it."""
        alpha = min(max(alpha, _LEAST_ALPHA), 1 - _LEAST_ALPHA)
        return type(self)((x - alpha * self.r) / (1 - alpha), self.gamma * (1 - alpha) / alpha)

    def damped_towards(self, new: Self) -> Self:
        """Most of the `new` message and the rest of this one, in r and in its noise's deviation."""
        r = _DAMPING * new.r + (1 - _DAMPING) * self.r
        deviation = _DAMPING * new.gamma**-0.5 + (1 - _DAMPING) * self.gamma**-0.5
        return type(self)(r, deviation**-2)


@dataclass
class _Prior:
    """An entry is N(0, `variance`) with the probability `rate`, and otherwise 0."""

    rate: float
    variance: float

    def denoise(self, message: _Message) -> tuple[Array, _Message]:
        """The posterior mean, and the reply. The prior then takes one step of EM."""
        from scipy.special import expit

        r, gamma = message.r, message.gamma
        n = len(r)
        ratio = self.variance * gamma
        gain = ratio / (1 + ratio)
        prior_log_odds = math.log(self.rate / (1 - self.rate))
        nonzero = expit(prior_log_odds - math.log1p(ratio) / 2 + gain * gamma / 2 * r**2)
        mean_if_nonzero = gain * r
        x = nonzero * mean_if_nonzero

        count = max(float(nonzero.sum()), 1e-6)
        spread = count * gain / gamma
        posterior_variance = (spread + x @ (mean_if_nonzero - x)) / n
        self.rate = min(count / n, 1 - 1e-6)
        self.variance = float(spread + x @ mean_if_nonzero) / count
        return x, message.reply(x, gamma * posterior_variance)


class _Linear:
    """The linear MMSE estimate, in the basis of A's left singular vectors U.

    There A's rows B = UᵀA are orthogonal, with the squared norms d, and no system is left to solve.
    """

    def __init__(self, A: Array, b: Array) -> None:
        U, self._d = _left_singular(A)
        self._B = U.T @ A
        self._y = b @ U
        self._k = len(A)
        self._outside = float(np.sum((b - U @ self._y) ** 2))  # the energy that no x explains
        self._least_noise = _LEAST_NOISE * float(b @ b) / self._k
        self.noise = _FIRST_NOISE * float(b @ b) / self._k
        self.sum_of_squares = float(self._d.sum())

    def reply_to(self, message: _Message) -> _Message:
        """Learn the noise's variance by EM, estimate x, and reply."""
        d = self._d
        misfit = self._y - self._B @ message.r
        for _ in range(_NOISE_UPDATES):
            explained = d / (d + message.gamma * self.noise)
            residual = (1 - explained) * misfit
            expected = residual @ residual + self._outside + self.noise * explained.sum()
            self.noise = max(float(expected) / self._k, self._least_noise)
        weights = 1 / (d + message.gamma * self.noise)
        x = message.r + (weights * misfit) @ self._B
        return message.reply(x, 1 - float(d @ weights) / len(x))


def _left_singular(A: Array) -> tuple[Array, Array]:
    """U and the squared singular values. AAᵀ gives them sooner than A, but blurs the smallest."""
    if len(A) <= A.shape[1]:
        with np.errstate(over="ignore", invalid="ignore"):
            d, U = np.linalg.eigh(checks.finite(A @ A.T))
        if d[0] > 1e-10 * d[-1]:
            return U, d
    U, sizes, _ = np.linalg.svd(checks.finite(A), full_matrices=False)
    if sizes[0] == 0:
        raise InputError("A is all zeros, so it measures nothing")
    kept = sizes > 1e-14 * sizes[0]
    return U[:, kept], sizes[kept] ** 2
