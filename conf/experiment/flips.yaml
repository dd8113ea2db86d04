# @package _global_
# The one-bit methods against the share of their signs that are flipped.
defaults:
  - override /signal: gaussian
study: flips
n: 256
k: 512
s: 8
sigma_w: 0
noise: flips
parameters:
  flips: [0, 0.01, 0.02, 0.05, 0.1, 0.15, 0.2]
trials: 40
methods: [biht, biht_l2, nbiht]
figures:
  flips: {y: [nmse_db, jaccard], x: flips, xscale: linear}
