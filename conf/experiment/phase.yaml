# @package _global_
# The Donoho-Tanner diagram: exact recovery of noiseless ±1 signals over (k/n, s/k).
defaults:
  - override /signal: sign
study: phase
n: 1000
k: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
s: [0.02, 0.06, 0.1, 0.14, 0.18, 0.22, 0.26, 0.3, 0.34, 0.38, 0.42, 0.46, 0.5, 0.54, 0.58]
s_share_of: k
budget: 1
sigma_w: 0
trials: 10
skip_impossible: true
methods: [bp, fista, amp, omp_batched, htp, cosamp, sp, niht, peel, rand]
method:
  fista:
    eta: 1e-4
  cosamp:
    _trials_: 2  # where it fails, it takes all 500 iterations
figures:
  phase: {kind: phase}
  transitions: {kind: transitions}
