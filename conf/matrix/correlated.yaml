# Gaussian, with columns i and j correlated by rho^|i - j|.
correlated:
  rho: 0.5
