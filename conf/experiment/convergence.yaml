# @package _global_
# How five solvers close in on one Lasso's optimum, by the iteration and by the clock.
study: convergence
n: 2000
s: 80
trials: 20
workers: 1
trace: true
methods: [gpsr, dws, ist, fista, l1_ls]
method:
  gpsr: &tight
    tol: 1e-10
  dws: *tight
  ist: *tight
  fista: *tight
  l1_ls: *tight
figures:
  convergence: {kind: convergence, y: [duality_gap, nmse_db], x: iterations, xscale: log}
  convergence_time: {kind: convergence, y: [duality_gap, nmse_db], x: seconds, xscale: log}
