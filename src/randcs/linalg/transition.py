"""The Donoho-Tanner phase transition of ℓ1 recovery, from its formula."""

import math

import numpy as np

_ALPHA = np.linspace(0.005, 5, 1000)
_TAIL = np.array([math.erfc(alpha / math.sqrt(2)) / 2 for alpha in _ALPHA])
_M = (1 + _ALPHA**2) * _TAIL - _ALPHA * np.exp(-(_ALPHA**2) / 2) / math.sqrt(2 * math.pi)


def l1_transition(delta: float) -> tuple[float, float]:
    """The largest recoverable ρ = s/k for signed signals at δ = k/n, and the α that attains it.

    ρ(δ) = max over α of (1 − 2m/δ) / (1 + α² − 2m), with m = (1 + α²)·Φ(−α) − α·φ(α)
    (Donoho, Maleki and Montanari 2009). That α is AMP's best threshold.
    """
    rho = (1 - 2 * _M / delta) / (1 + _ALPHA**2 - 2 * _M)
    best = int(rho.argmax())
    return float(rho[best]), float(_ALPHA[best])


def complex_l1_transition(delta: float) -> float:
    """The same ρ for complex matrices and signals, where 2m becomes e^(−α²) − α·√π·erfc(α).

    It is from Maleki, Anitori, Yang and Baraniuk (2013).
    """
    erfc = np.array([math.erfc(alpha) for alpha in _ALPHA])
    m = np.exp(-(_ALPHA**2)) - _ALPHA * math.sqrt(math.pi) * erfc
    rho = (1 - m / delta) / (1 + _ALPHA**2 - m)
    return float(rho.max())
