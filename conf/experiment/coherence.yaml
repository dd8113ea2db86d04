# @package _global_
# Exact recovery against s from an oversampled DCT, whose columns grow more alike with F.
defaults:
  - override /matrix: coherent
  - override /signal: gaussian
study: coherence
n: 1024
k: 64
s: [1, 2, 4, 6, 8, 10, 12, 14, 16, 20]
parameters:
  F: [1, 5, 20]
sigma_w: 0
trials: 100
methods: [bp, omp_batched, htp, sp]
figures:
  coherence: {y: success, x: s, panels: F}
