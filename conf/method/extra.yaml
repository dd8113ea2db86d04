# Methods that the paper does not run.
peel:
  _target_: randcs.peel
  _needs_: [stream, paired, kernels]
  _rounds_: 3
  _memory_: 1
omp_batched:
  _target_: randcs.baselines.omp_batched
  _needs_: [sparsity]
amp:
  _target_: randcs.baselines.amp
  _needs_: [kernels]
  _memory_: 1
  threshold: null
  tol: 1e-6
  max_iter: 500
fista:
  _target_: randcs.baselines.fista
  _needs_: [kernels]
  _lasso_: true
  _memory_: 1
  eta: 0.1
  tol: 1e-6
  max_iter: 10000
htp:
  _target_: randcs.baselines.htp
  _needs_: [sparsity, kernels]
  max_iter: 100
