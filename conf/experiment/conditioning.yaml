# @package _global_
# The error against the matrix's condition number, with the Lasso at its best η.
defaults:
  - override /matrix: conditioned
  - override /signal: bernoulli
study: conditioning
n: 512
k: 256
s: 51
snr_db: 40
parameters:
  kappa: [1, 3, 10, 30, 100, 300, 1000]
trials: 20
methods: [oracle, vamp, sbl, amp, fista]
method:
  fista:
    _label_: Lasso
    _sweep_: {eta: [0.0001, 0.0003, 0.001, 0.003, 0.01]}
figures:
  conditioning: {y: nmse_db, x: kappa, xscale: log, tune: eta, ylim: [-50, 0]}
