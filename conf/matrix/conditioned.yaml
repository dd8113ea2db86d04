# Random singular vectors, and singular values in a geometric series over a factor of kappa.
conditioned:
  kappa: 10
