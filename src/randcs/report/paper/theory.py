"""The paper's lemmas and theorems, checked by simulation."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from randcs.core.problem import Problem
from randcs.core.result import Array, Result
from randcs.decoders.rand import rand_estimate, rand_recover, rand_support
from randcs.trial.problem.instance import Instance

_DRAWS = 400_000
_Z, _K, _SIGMA_W = np.array([1.0, 1.0, -2.0, 0.0]), 10, 0.3  # the lemmas' problem
_N, _S, _QUIET = 16, 2, 1 / 15  # the theorems' problem: ±1 signals, so min|z| = 15·σ_w
_R0 = math.ceil(1080 * math.log(_N))

SETUP = (
    f"Lemmas: z = (1, 1, −2, 0), k = {_K}, σ_w = {_SIGMA_W}, {_DRAWS:,} draws; a moment agrees "
    "if it is within 4 standard errors.\n"
    f"Theorems: n = {_N}, s = {_S}, ±1 signals, σ_w = 1/15, r0 = ⌈1080·ln n⌉ = {_R0}; "
    "O(1/n) is taken as 2/n, Lemma 4's bound."
)


@dataclass(frozen=True)
class Check:
    """A statement beside its measurement. An erratum is one that is expected to disagree."""

    statement: str
    stated: str
    measured: float
    agrees: bool
    erratum: bool = False


def check_lemmas(seed: int) -> Iterator[Check]:
    """The statements of Lemmas 1 and 3, each against a simulation from this seed."""
    rng = np.random.default_rng(seed)
    z, k = _Z, _K
    A = rng.normal(0, 1 / math.sqrt(k), (_DRAWS, k, len(z)))
    b = A @ z + rng.normal(0, _SIGMA_W, (_DRAWS, k))
    v = np.einsum("dkn,dk->nd", A, b)
    off = v - v.mean(axis=1, keepdims=True)
    for i in (0, 2, 3):
        yield _moment(f"Lemma 1(i): E[v_{i + 1}] = z_{i + 1}", z[i], v[i])
    yield _moment("Lemma 1(ii): cov(v_1, v_2) = 0", 0, off[0] * off[1], erratum=True)
    yield _moment("  corrected: z_1·z_2/k", z[0] * z[1] / k, off[0] * off[1])
    yield _moment("Lemma 1(ii): cov(v_1, v_4) = 0, where z_4 = 0", 0, off[0] * off[3])
    for i in (0, 2, 3):
        variance = z[i] ** 2 / k + z @ z / k + _SIGMA_W**2
        yield _moment(f"Lemma 1(iii): Var[v_{i + 1}]", variance, off[i] ** 2)

    energy = np.square(b).sum(axis=1)
    mean = z @ z + k * _SIGMA_W**2
    yield _moment("Lemma 3(i): E‖b‖² = ‖z‖² + k·σ_w²", mean, energy)
    yield _moment("Lemma 3(ii): Var‖b‖²", 2 / k * mean**2, (energy - energy.mean()) ** 2)
    in_groups_of_r0 = energy[: _DRAWS - _DRAWS % _R0].reshape(-1, _R0)
    medians = np.median(in_groups_of_r0, axis=1)
    inside = np.abs(medians / mean - 1) < math.sqrt(6 / k)
    likely = 1 - 2 * math.exp(-_R0 / 72)
    yield _chance("Lemma 3: σ² is within √(6/k) of E‖b‖²", likely, inside.tolist())


def check_theorems(seed: int, trials: int) -> Iterator[Check]:
    """Theorems 2, 5 and 6, each against so many trials of its algorithm from this seed."""
    likely = 1 - 2 / _N
    k = math.ceil(_S / (0.2 * _QUIET**2))  # the proofs' "large enough": ‖z‖²/k ≤ 0.2·σ_w²
    runs = _runs(rand_estimate, 1, k, seed, trials)
    close = [np.abs(result.x - z).max() < 2 * _QUIET for result, z in runs]
    statement = f"Theorem 2, Algorithm 1, k = {k}: every error < 2σ_w"
    yield _chance(statement, 1 - _N * math.exp(-_R0 / 2), close)

    def recovered(x: Array, z: Array) -> bool:
        return bool(np.abs(x - z).max() < 2 * _QUIET and not x[z == 0].any())

    answers = [(np.asarray(result.x), z) for result, z in _runs(rand_recover, 2, k, seed, trials)]
    as_printed = [recovered(np.maximum(x, 0), z) for x, z in answers]  # it zeroes ẑ_i < 2σ/√k
    statement = f"Theorem 5, Algorithm 2, k = {k}: that, and exact zeros"
    yield _chance(statement, likely, as_printed, erratum=True)
    yield _chance("  corrected: compare |ẑ_i|", likely, [recovered(x, z) for x, z in answers])

    k = 225 * _S
    runs = _runs(rand_support, 2, k, seed, trials)
    exact = [np.array_equal(result.support, np.flatnonzero(z)) for result, z in runs]
    yield _chance(f"Theorem 6, Algorithm 3, k = 225·s = {k}: exact support", likely, exact)


def _runs(
    algorithm: Callable[..., Result], per_round: int, k: int, seed: int, trials: int
) -> Iterator[tuple[Result, Array]]:
    """Each trial's answer and truth, where the algorithm takes `per_round` vectors a matrix."""
    for trial in range(trials):
        instance = Instance(Problem(_N, _S, k, "sign", _QUIET, "plain", seed), trial)
        matrices = instance.stream(_R0)
        vectors = (instance.measurements(r) for r in range(per_round * _R0))
        yield algorithm(matrices, vectors), instance.z


def _moment(statement: str, stated: float, sample: Array, *, erratum: bool = False) -> Check:
    agrees = abs(sample.mean() - stated) < 4 * sample.std() / math.sqrt(len(sample))
    return Check(statement, f"{stated:.4f}", float(sample.mean()), bool(agrees), erratum)


def _chance(statement: str, least: float, successes: list[bool], *, erratum: bool = False) -> Check:
    share = float(np.mean(successes))
    return Check(
        f"{statement} ({len(successes)} trials)", f"≥ {least:.4f}", share, share >= least, erratum
    )
