# @package _global_
# The Gaussian-matrix row of Fig. 4.4 in Foucart's paper on HTP, beside its published points.
defaults:
  - override /signal: [gaussian, sign]
study: foucart
n: 1000
k: 200
s: [20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80]
sigma_w: 0
trials: 100
methods: [htp, niht, cosamp, sp, bp]
method:
  htp:
    max_iter: 500
  cosamp:
    _trials_: 40  # where it fails, it takes all 500 iterations
figures:
  foucart:
    y: success
    x: s
    panels: signal
    success_below: 1e-4
    published:
      file: "preset:foucart.csv"
      credit: "Foucart, Hard Thresholding Pursuit: An Algorithm for Compressive Sensing (2011), Fig. 4.4"
