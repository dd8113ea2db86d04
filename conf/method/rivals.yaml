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
  _note_: The oracle is least squares on the true support.
  _complex_: true
  _read_only_: true
