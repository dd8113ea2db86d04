"""Sparse Bayesian learning (Tipping 2001; Wipf and Rao 2004, and 2007 for several channels).

Each x_j has a prior N(0, γ_j), so b is N(0, C) with C = σ²I + A·diag(γ)·Aᵀ. That density is the
evidence, and γ is moved to maximise it. All that is needed of a column is S_j = a_jᵀC⁻¹a_j and
Q_j = a_jᵀC⁻¹b. Most γ_j fall to zero, and their columns are dropped. Once fewer than k are left,
S and Q come from a Cholesky factor of that smaller size, and C is not formed.

`sbl` and `sbl_em` differ in how they move γ, and so in when they drop a column and when they stop.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from randcs.core import checks
from randcs.core.errors import InputError
from randcs.core.result import Array, Callback, Result
from randcs.core.values import check_settings, number

_DROPPED_BELOW = 1e-8  # as a share of the largest γ
_TAKEN_BACK_ABOVE = 1e-7  # the same; higher, so that no column goes out and in for ever
_FADED_BELOW = 1e-2  # the same, and of γ·S, which is 1 where b alone determines x_j
_LEAST_SIGMA = 1e-6  # as a share of b's root mean square


def sbl(
    A: ArrayLike,
    b: ArrayLike,
    sigma: float = 0.0,
    tol: float = 1e-4,
    *,
    max_iter: int = 3000,
    callback: Callback | None = None,
) -> Result:
    """MacKay's update γ_j ← x_j²/(γ_j·S_j), where x = γ ∘ Q is the posterior mean.

    It stops where no change of one γ, a dropped column's included, would raise the evidence. With
    noise it keeps many small nonzeros, and each iteration costs up to k²·n. With L channels it is
    M-SBL: x_j² is the mean square of a row.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements, or a k × L matrix of L channels.
        sigma: σ, the standard deviation of the noise in one measurement. It is raised to a
            millionth of b's root mean square, if it is less.
        tol: it stops once no γ could add more than this to the logarithm of the evidence.
        max_iter: the most iterations.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` whose x is zero at the dropped columns. It is not `converged` if `max_iter` came
        first.
    """
    return _learn(_Model, A, b, sigma, tol, max_iter, callback)


def sbl_em(
    A: ArrayLike,
    b: ArrayLike,
    sigma: float = 0.0,
    tol: float = 1e-4,
    *,
    max_iter: int = 3000,
    callback: Callback | None = None,
) -> Result:
    """The EM update γ_j ← x_j² + γ_j − γ_j²·S_j, where x = γ ∘ Q is the posterior mean.

    Its steps are shorter than those of `sbl`. So it is slower, and near the phase transition it
    recovers far more. Like `sbl`, it keeps many small nonzeros with noise, and loses an entry
    under about 1e-4 of the largest. With L channels it is M-SBL: x_j² is the mean square of a row.

    Args:
        A: the real k × n matrix, dense.
        b: the k measurements, or a k × L matrix of L channels.
        sigma: σ, the standard deviation of the noise in one measurement. It is raised to a
            millionth of b's root mean square, if it is less.
        tol: it stops once neither the next update nor a dropped column would add more than this
            to the logarithm of the evidence.
        max_iter: the most iterations.
        callback: is called with x after each iteration, and must not keep or change it.

    Returns:
        A `Result` whose x is zero at the dropped columns. It is not `converged` if `max_iter` came
        first.
    """
    return _learn(_EMModel, A, b, sigma, tol, max_iter, callback)


def _learn(
    kind: type["_Model"],
    A: ArrayLike,
    b: ArrayLike,
    sigma: float,
    tol: float,
    max_iter: int,
    callback: Callback | None,
) -> Result:
    check_settings(tol=tol, max_iter=max_iter, callback=callback)
    sigma = number("sigma", sigma)
    A = checks.dense_matrix(A).astype(np.float64, copy=False)
    k, n = A.shape
    b = checks.vectors("b", b, k)
    x = np.zeros((n, *b.shape[1:]))
    model = kind(A, b, sigma)
    if not b.any():
        return Result.from_x(x, 0)

    for iteration in range(1, max_iter + 1):
        columns = model.kept_columns()
        x[:] = 0
        x[model.kept] = model.posterior_mean(columns).reshape(-1, *b.shape[1:])
        if callback is not None:
            callback(x)
        if model.gain(columns) > tol:
            model.update(columns)
        elif not model.take_back(tol):
            return Result.from_x(x, iteration)
    return Result.from_x(x, max_iter, converged=False)


@dataclass(frozen=True)
class _Columns:
    """Some columns' S and Q, and θ: the mean of Q² over the channels, divided by S."""

    S: Array
    Q: Array
    theta: Array

    @classmethod
    def of(cls, S: Array, Q: Array) -> Self:
        return cls(S, Q, np.vecdot(Q, Q) / (Q.shape[1] * S))

    def gains(self, gamma: Array | float) -> Array:
        """The most that each γ alone could add to the logarithm of the evidence.

        A change δ adds L/2·(θ − θ/t − ln t), with t = 1 + δ·S. That is largest at t = θ, unless
        γ + δ would then be negative.
        """
        t = np.maximum(self.theta, np.maximum(1 - gamma * self.S, 1e-300))
        return np.asarray(self.Q.shape[1] / 2 * (self.theta - self.theta / t - np.log(t)))


class _Model:
    """The columns that are `kept`, and their `gamma`, for a b whose root mean square is made 1."""

    def __init__(self, A: Array, b: Array, sigma: float) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            energies = checks.finite(np.einsum("ij,ij->j", A, A))
        if not energies.any():
            raise InputError("A is all zeros, so it measures nothing")
        self._A = A
        self._unit = float(np.sqrt(np.mean(b**2))) or 1.0
        self._b = b.reshape(len(b), -1) / self._unit
        self._noise = max(sigma / self._unit, _LEAST_SIGMA) ** 2
        self._usable = np.flatnonzero(energies)
        self._correlations = A.T @ self._b
        self._gram: Array | None = None  # of the kept columns, once they are few
        self.kept = self._usable
        # At first the prior alone would explain all of b's energy.
        self.gamma = np.full(len(self.kept), len(A) / energies.sum())

    def kept_columns(self) -> _Columns:
        if not 0 < len(self.kept) < len(self._A):
            return self._from_covariance(self.kept)
        if self._gram is None:
            atoms = self._A[:, self.kept]
            self._gram = atoms.T @ atoms
        return self._from_gram(self._gram)

    def posterior_mean(self, columns: _Columns) -> Array:
        return np.asarray((self._unit * self.gamma)[:, None] * columns.Q)

    def gain(self, columns: _Columns) -> float:
        """The most that one kept γ could add to the logarithm of the evidence."""
        return float(columns.gains(self.gamma).max(initial=0))

    def update(self, columns: _Columns) -> None:
        """MacKay's update, which is γ·θ, and then the dropping."""
        gamma = self.gamma * columns.theta
        # This empties the model if b is all noise, when even the largest γ fades.
        self._move_to(gamma, matters=gamma * columns.S > _DROPPED_BELOW)

    def _move_to(self, gamma: Array, matters: Array) -> None:
        stays = matters & (gamma > _DROPPED_BELOW * gamma.max())
        self.gamma = gamma[stays]
        if not stays.all():
            self.kept = self.kept[stays]
            if self._gram is not None:
                self._gram = self._gram[stays][:, stays]

    def take_back(self, tol: float) -> bool:
        """Keep each dropped column that would gain over `tol`, and say if there was any."""
        dropped = np.setdiff1d(self._usable, self.kept, assume_unique=True)
        columns = self._from_covariance(dropped)
        best_gamma = (columns.theta - 1) / columns.S
        is_large = best_gamma > _TAKEN_BACK_ABOVE * self.gamma.max(initial=0)
        wanted = is_large & (columns.gains(0.0) > tol)
        self.kept = np.concatenate([self.kept, dropped[wanted]])
        self.gamma = np.concatenate([self.gamma, best_gamma[wanted]])
        self._gram = None
        return bool(wanted.any())

    def _from_covariance(self, chosen: Array) -> _Columns:
        """With C = RRᵀ, S_j = ‖R⁻¹a_j‖²."""
        from scipy.linalg import blas

        weighted = self._A[:, self.kept] * np.sqrt(self.gamma)
        inverse = _inverse_factor(weighted @ weighted.T, self._noise)
        whitened = blas.dtrmm(1.0, inverse, self._A[:, chosen], lower=1, overwrite_b=1)
        S = np.vecdot(whitened.T, whitened.T)
        return _Columns.of(S, whitened.T @ (inverse @ self._b))

    def _from_gram(self, gram: Array) -> _Columns:
        """With D = diag(√γ) and H = σ²I + DAᵀAD: DQ = H⁻¹DAᵀb, and γ_j·S_j = 1 − σ²·(H⁻¹)_jj."""
        root = np.sqrt(self.gamma)[:, None]
        H = gram * root
        H *= root.T
        inverse = _inverse_factor(H, self._noise)
        Q = inverse.T @ (inverse @ (root * self._correlations[self.kept])) / root
        determined = 1 - self._noise * np.vecdot(inverse.T, inverse.T)
        return _Columns.of(np.maximum(determined, np.finfo(float).eps) / self.gamma, Q)


class _EMModel(_Model):
    """The same under the EM update, which multiplies γ by 1 + γ·S·(θ − 1).

    That factor nears 1 as γ·S falls, so with noise a useless γ fades only as 1/t. MacKay's tests
    would wait thousands of iterations to stop, and millions to drop it.
    """

    def __init__(self, A: Array, b: Array, sigma: float) -> None:
        super().__init__(A, b, sigma)
        self.gamma *= 100  # from a wide prior it commits later, and recovers a little more

    def gain(self, columns: _Columns) -> float:
        """What the next update adds to the logarithm of the evidence, to first order."""
        growth = self._growth(columns)
        return float(columns.Q.shape[1] / 2 * (growth @ growth))

    def update(self, columns: _Columns) -> None:
        """It also drops a faded column, if the evidence is highest with that γ at zero."""
        determined = self.gamma * columns.S
        # γ·S alone would not do: it starts near k/n, however small that is.
        is_faded = np.maximum(determined, self.gamma / self.gamma.max()) < _FADED_BELOW
        is_useless = is_faded & (columns.theta <= 1 - determined)
        self._move_to(self.gamma * (1 + self._growth(columns)), matters=~is_useless)

    def _growth(self, columns: _Columns) -> Array:
        return np.asarray(self.gamma * columns.S * (columns.theta - 1))


def _inverse_factor(M: Array, noise: float) -> Array:
    """R⁻¹, for the lower triangular R with RRᵀ = M + noise·I. It overwrites the symmetric M."""
    from scipy.linalg import lapack

    diagonal = M.diagonal().copy()
    while True:
        np.fill_diagonal(M, diagonal + noise)
        factor, failed = lapack.dpotrf(M.T, lower=1)
        if not failed:
            return np.asarray(lapack.dtrtri(factor, lower=1, overwrite_c=1)[0])
        noise *= 100  # rounding has hidden it, on dependent columns
