# @package _global_
# How long each Lasso solver takes to close the duality gap. Each library means its own by tol.
study: lasso
n: [2000, 4000]
s: [0.01, 0.04]
trials: 3
workers: 1
skip_impossible: true
methods: [gpsr, dws, ist, fista, l1_ls, lasso_lars, lasso, skglm, celer, glmnet, picasso]
method:
  gpsr: &tolerances
    _sweep_: {tol: [1e-2, 1e-4, 1e-6, 1e-8]}
  dws: *tolerances
  ist: *tolerances
  fista: *tolerances
  l1_ls: *tolerances
  lasso: *tolerances
  celer: *tolerances
  skglm:
    _sweep_: {tol: [1e-5, 1e-7, 1e-9, 1e-11]}
  glmnet: &squared
    _sweep_: {tol: [1e-6, 1e-10, 1e-14, 1e-18]}
  picasso: *squared
figures:
  lasso: {y: duality_gap, x: seconds}
