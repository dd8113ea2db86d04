# Methods that the paper does not run.
omp_batched:
  _target_: randcs.baselines.omp_batched
  _needs_: [sparsity]
  _label_: OMP batched
  _color_: "#117733"
  _marker_: "x"
  _note_: OMP batched is a faster OMP that picks the same atoms.
  _complex_: true
  _read_only_: true
  _channels_: true
peel:
  _target_: randcs.peel
  _needs_: [stream, paired, kernels]
  _rounds_: 3
  _memory_: 1
  _label_: peel
  _color_: "#56B4E9"
  _marker_: "*"
  _sparse_: true
  _operator_: true
  _note_: peel is randcs's own method.
  _complex_: true
amp:
  _target_: randcs.baselines.amp
  _needs_: [kernels]
  _memory_: 1
  _label_: AMP
  _color_: "#AA4499"
  _marker_: "<"
  _sparse_: true
  _operator_: true
  _read_only_: true
  threshold: null
  tol: 1e-6
  max_iter: 500
fista:
  _target_: randcs.baselines.fista
  _needs_: [kernels]
  _lasso_: true
  _memory_: 1
  _label_: FISTA
  _color_: "#332288"
  _marker_: ">"
  _sparse_: true
  _operator_: true
  _read_only_: true
  _channels_: true
  _complex_: true
  eta: 0.1
  tol: 1e-6
  max_iter: 10000
htp:
  _target_: randcs.baselines.htp
  _needs_: [sparsity, kernels]
  _label_: HTP
  _color_: "#6688FF"
  _marker_: "d"
  _sparse_: true
  _operator_: true
  _complex_: true
  _read_only_: true
  _channels_: true
  max_iter: 100
