"""SL0, SBL, VAMP and simultaneous OMP as anyone would write them. The tests use them too."""

import numpy as np

from randcs.core.result import Array


def sl0(A: Array, b: Array) -> Array:
    pseudo_inverse = np.linalg.pinv(A)
    x = pseudo_inverse @ b
    sigma = 2 * np.abs(x).max()
    sigma_min = 1e-6 * sigma
    while sigma > sigma_min:
        for _ in range(3):
            x = x - 2 * x * np.exp(-(x**2) / sigma**2)
            x = x - pseudo_inverse @ (A @ x - b)
        sigma /= 2
    return np.asarray(x)


def sbl(A: Array, b: Array, sigma: float, iterations: int) -> Array:
    """So many of MacKay's updates, with the dropping. b may have several columns."""
    k, n = A.shape
    B = b.reshape(k, -1)
    kept = np.arange(n)
    gamma = np.full(n, k * np.mean(B**2) / np.sum(A**2))
    for _ in range(iterations):
        atoms = A[:, kept]
        C = sigma**2 * np.eye(k) + (atoms * gamma) @ atoms.T
        solved = np.linalg.solve(C, atoms)
        x = np.zeros((n, B.shape[1]))
        x[kept] = gamma[:, None] * (solved.T @ B)
        gamma = np.mean(x[kept] ** 2, axis=1) / (gamma * np.sum(atoms * solved, axis=0))
        stays = gamma > 1e-8 * gamma.max()
        kept, gamma = kept[stays], gamma[stays]
    return x.reshape(n, *b.shape[1:])


def vamp(A: Array, b: Array, tol: float = 1e-6, max_iter: int = 500) -> Array:
    """For k ≤ n, with one step of EM in each iteration."""
    k, n = A.shape
    U, s, Vt = np.linalg.svd(A, full_matrices=False)
    y = U.T @ b
    noise = b @ b / k / 100
    rate = k / n / 2
    variance = b @ b / (s @ s) / rate
    x, r2, gamma2 = np.zeros(n), np.zeros(n), 1 / (rate * variance)
    for _ in range(max_iter):
        weights = s / (s**2 + gamma2 * noise)
        misfit = y - s * (Vt @ r2)
        x2 = r2 + Vt.T @ (weights * misfit)
        alpha2 = 1 - s @ weights / n
        noise = (np.sum(((1 - s * weights) * misfit) ** 2) + noise * (s @ weights)) / k
        r1, gamma1 = (x2 - alpha2 * r2) / (1 - alpha2), gamma2 * (1 - alpha2) / alpha2

        gain = variance / (variance + 1 / gamma1)
        odds = (1 - rate) / rate / np.sqrt(1 - gain) * np.exp(-gain * gamma1 * r1**2 / 2)
        nonzero = 1 / (1 + odds)
        x1 = nonzero * gain * r1
        squares = nonzero * ((gain * r1) ** 2 + gain / gamma1)
        alpha1 = gamma1 * np.mean(squares - x1**2)
        rate, variance = nonzero.mean(), squares.sum() / nonzero.sum()
        r2 = 0.9 * (x1 - alpha1 * r1) / (1 - alpha1) + 0.1 * r2
        gamma2 = (0.9 * (gamma1 * (1 - alpha1) / alpha1) ** -0.5 + 0.1 * gamma2**-0.5) ** -2

        moved = np.linalg.norm(x1 - x)
        x = x1
        if moved <= tol * np.linalg.norm(x):
            break
    return x


def simultaneous_omp(A: Array, B: Array, s: int) -> Array:
    unit_columns = A / np.linalg.norm(A, axis=0)
    X = np.zeros((A.shape[1], B.shape[1]), np.result_type(A, B))
    atoms = []
    for _ in range(s):
        correlations = unit_columns.conj().T @ (B - A @ X)
        atoms.append(np.linalg.norm(correlations, axis=1).argmax())
        X[atoms] = np.linalg.lstsq(A[:, atoms], B)[0]
    return X
