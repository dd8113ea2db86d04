# The paper's methods, with the settings of its experiment. docs/own-solver.md explains the keys.
rand:
  _target_: randcs.rand_support
  _needs_: [stream, kernels]
  _memory_: 1
rand_estimate:
  _target_: randcs.rand_estimate
  _needs_: [stream, paired, kernels]
  _memory_: 1
rand_recover:
  _target_: randcs.rand_recover
  _needs_: [stream, kernels]
  _memory_: 1
gpsr:
  _target_: randcs.baselines.gpsr
  _needs_: [kernels]
  _lasso_: true
  _memory_: 1
  eta: 0.1
  tol: 0.01
  max_iter: 10000
dws:
  _target_: randcs.baselines.dws
  _needs_: [kernels]
  _lasso_: true
  eta: 0.1
  tol: 0.01
  max_iter: 10000
omp:
  _target_: randcs.baselines.omp
  _needs_: [sparsity]
biht:
  _target_: randcs.baselines.biht
  _needs_: [signs, sparsity, kernels]
  max_iter: 3000
nbiht:
  _target_: randcs.baselines.nbiht
  _needs_: [signs, sparsity, kernels]
  max_iter: 150
