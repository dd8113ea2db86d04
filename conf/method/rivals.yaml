# Further rivals. An entry of your own with one of these names and a _target_ takes its place.
biht_l2:
  _target_: randcs.baselines.biht_l2
  _needs_: [signs, sparsity, kernels]
  _label_: BIHT-ℓ2
  _color_: "#8C510A"
  _marker_: "H"
  max_iter: 3000
  rescale: true
