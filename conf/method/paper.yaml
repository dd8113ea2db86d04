# The paper's methods, with the settings of its experiment. docs/own-solver.md explains the keys.
rand:
  _target_: randcs.rand_support
  _needs_: [stream, kernels]
  _memory_: 1
  _label_: RAND
  _color_: "#000000"
  _marker_: "o"
  _sparse_: true
  _operator_: true
  _complex_: true
rand_estimate:
  _target_: randcs.rand_estimate
  _needs_: [stream, paired, kernels]
  _memory_: 1
  _label_: Algorithm 1
  _color_: "#888888"
  _marker_: "h"
  _sparse_: true
  _operator_: true
  _complex_: true
rand_recover:
  _target_: randcs.rand_recover
  _needs_: [stream, kernels]
  _memory_: 1
  _label_: Algorithm 2
  _color_: "#882255"
  _marker_: "p"
  _sparse_: true
  _operator_: true
  _complex_: true
gpsr:
  _target_: randcs.baselines.gpsr
  _needs_: [kernels]
  _lasso_: true
  _memory_: 1
  _label_: GPSR
  _color_: "#E69F00"
  _marker_: "s"
  _sparse_: true
  _operator_: true
  _read_only_: true
  eta: 0.1
  tol: 0.01
  max_iter: 10000
dws:
  _target_: randcs.baselines.dws
  _needs_: [kernels]
  _lasso_: true
  _label_: DWS
  _color_: "#0072B2"
  _marker_: "^"
  _sparse_: true
  _operator_: true
  _read_only_: true
  eta: 0.1
  tol: 0.01
  max_iter: 10000
omp:
  _target_: randcs.baselines.omp
  _needs_: [sparsity]
  _label_: OMP
  _color_: "#009E73"
  _marker_: "D"
  _note_: OMP is scikit-learn's.
  _read_only_: true
biht:
  _target_: randcs.baselines.biht
  _needs_: [signs, sparsity, kernels]
  _label_: BIHT
  _color_: "#880000"
  _marker_: "v"
  _read_only_: true
  max_iter: 3000
nbiht:
  _target_: randcs.baselines.nbiht
  _needs_: [signs, sparsity, kernels]
  _label_: NBIHT
  _color_: "#CC79A7"
  _marker_: "P"
  _read_only_: true
  max_iter: 150
