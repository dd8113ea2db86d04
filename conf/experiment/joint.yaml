# @package _global_
# Exact recovery against s, when L signals share one support.
defaults:
  - override /signal: gaussian
study: joint
n: 128
k: 48
s: [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44]
channels: [1, 2, 4, 8]
sigma_w: 0
trials: 40
methods: [omp_batched, htp, fista, sbl_em]
method:
  fista:
    eta: 1e-3  # near basis pursuit; 1e-4 is slower and succeeds no more often
figures:
  joint: {y: success, x: s, panels: channels}
