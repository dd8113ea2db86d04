# @package _global_
# Every method's 50% curve over the whole range of k/n, with trials only where they matter.
defaults:
  - override /signal: sign
study: transitions
n: 400
k: [0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95]
s: [0.03, 0.06, 0.09, 0.12, 0.15, 0.18, 0.21, 0.24, 0.27, 0.3, 0.33, 0.36, 0.39, 0.42, 0.45, 0.48,
    0.51, 0.54, 0.57, 0.6, 0.63, 0.66, 0.69, 0.72, 0.75, 0.78, 0.81, 0.84, 0.87, 0.9, 0.93, 0.96]
s_share_of: k
budget: 1
sigma_w: 0
trials: 40
skip_impossible: true
methods: [bp, fista, amp, omp_batched, htp, cosamp, sp, niht, peel, rand]
method:
  fista:
    eta: 1e-4
figures:
  transitions: {kind: transitions, precision: 0.025}
