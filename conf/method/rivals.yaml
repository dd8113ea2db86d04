# Further rivals. An entry of your own with one of these names and a _target_ takes its place.
biht_l2:
  _target_: randcs.baselines.biht_l2
  _needs_: [signs, sparsity, kernels]
  _label_: BIHT-ℓ2
  _color_: "#8C510A"
  _marker_: "H"
  _read_only_: true
  max_iter: 3000
  rescale: true
oracle:
  _target_: randcs.baselines.oracle
  _needs_: [support]
  _memory_: 1
  _label_: Oracle
  _color_: "#555555"
  _marker_: "+"
  _sparse_: true
  _operator_: true
  _note_: The oracle is least squares on the true support.
  _complex_: true
  _read_only_: true
  _channels_: true
cosamp:
  _target_: randcs.baselines.cosamp
  _needs_: [sparsity, kernels]
  _label_: CoSaMP
  _color_: "#CC6677"
  _marker_: "s"
  _sparse_: true
  _operator_: true
  _read_only_: true
  _complex_: true
  tol: 1e-5
  max_iter: 500
sp:
  _target_: randcs.baselines.sp
  _needs_: [sparsity, kernels]
  _label_: SP
  _color_: "#0099BB"
  _marker_: "v"
  _sparse_: true
  _operator_: true
  _read_only_: true
  _complex_: true
  _note_: SP is subspace pursuit.
  tol: 1e-5
  max_iter: 500
niht:
  _target_: randcs.baselines.niht
  _needs_: [sparsity, kernels]
  _label_: NIHT
  _color_: "#EE7733"
  _marker_: "^"
  _sparse_: true
  _operator_: true
  _read_only_: true
  _complex_: true
  tol: 1e-5
  max_iter: 500
bp:
  _target_: randcs.baselines.bp
  _label_: BP
  _color_: "#663344"
  _marker_: "o"
  _read_only_: true
  _support_: largest
  _memory_: 5
  _note_: BP is basis pursuit.
  tol: 1e-7
  max_iter: 50
ist:
  _target_: randcs.baselines.ist
  _needs_: [kernels]
  _label_: IST
  _color_: "#AAAAAA"
  _marker_: "<"
  _read_only_: true
  _complex_: true
  _lasso_: true
  _sparse_: true
  _operator_: true
  _memory_: 1
  eta: 0.1
  tol: 1e-6
  max_iter: 10000
l1_ls:
  _target_: randcs.baselines.l1_ls
  _needs_: [kernels]
  _label_: L1_LS
  _color_: "#CC3311"
  _marker_: "p"
  _read_only_: true
  _lasso_: true
  _sparse_: true
  _operator_: true
  _support_: largest
  _memory_: 1
  eta: 0.1
  tol: 1e-4
  max_iter: 400
spgl1:
  _target_: randcs.baselines.spgl1
  _needs_: [sigma]
  _label_: SPGL1
  _color_: "#225555"
  _marker_: "8"
  _sparse_: true
  _operator_: true
  _read_only_: true
  _library_: spgl1
  tol: 1e-6
  max_iter: 10000
glmnet:
  _target_: randcs.baselines.glmnet
  _label_: glmnet
  _color_: "#779966"
  _marker_: "X"
  _read_only_: true
  _lasso_: true
  _memory_: 4
  _library_: glmnet
  eta: 0.1
  tol: 1e-10
  max_iter: 100000
picasso:
  _target_: randcs.baselines.picasso
  _label_: PICASSO
  _color_: "#7777EE"
  _marker_: "h"
  _lasso_: true
  _memory_: 5
  _library_: pycasso
  eta: 0.1
  tol: 1e-10
  max_iter: 10000
sbl:
  _target_: randcs.baselines.sbl
  _needs_: [sigma]
  _label_: SBL
  _color_: "#CC6688"
  _marker_: "D"
  _read_only_: true
  _channels_: true
  _memory_: 7
  tol: 1e-4
  max_iter: 3000
sbl_em:
  _target_: randcs.baselines.sbl_em
  _needs_: [sigma]
  _label_: SBL-EM
  _color_: "#00BBDD"
  _marker_: "s"
  _read_only_: true
  _channels_: true
  _memory_: 7
  tol: 1e-4
  max_iter: 3000
vamp:
  _target_: randcs.baselines.vamp
  _label_: VAMP
  _color_: "#228833"
  _marker_: "P"
  _read_only_: true
  _support_: largest
  _memory_: 7
  tol: 1e-6
  max_iter: 500
sl0:
  _target_: randcs.baselines.sl0
  _label_: SL0
  _color_: "#DDAA33"
  _marker_: ">"
  _read_only_: true
  _support_: largest
  _memory_: 5
  sigma_min: null
  decrease: 0.5
  step: 2.0
  inner: 3
  max_iter: 10000
